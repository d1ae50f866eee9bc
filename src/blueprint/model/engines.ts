import type { EngineName } from "../../streamlet/runtime-shape.ts";

/** How the configuration of an engine's streamlets is read. */
interface EngineRules {
  /** Undefined where `config` is handed on as a tree. */
  readonly settings: SettingRules | undefined;
  /** Undefined where the streamlet is a Deployment, whose one pod is named `pod`. */
  readonly job: JobRules | undefined;
  /** Why `on-error` has no effect, if it has none. */
  readonly ignoresOnError: string | undefined;
}

/** For an engine that reads `config` as flat text. */
export interface SettingRules {
  readonly listSeparator: string;
  /** The engine's name for a key, or why the key is none of its own. */
  nameOf(key: string): string | { readonly ignored: string };
}

/** For an engine that an operator runs. */
export interface JobRules {
  /** Under `pods`, the pod that leads a job and the pods that do its work. */
  readonly roles: readonly [leader: string, workers: string];
  /** Whether Cloudflow lets a role have labels of its own. */
  readonly allowsRoleLabels: boolean;
  /** The choices for `kubernetes.operator`. There are none where the engine has one operator. */
  readonly operators: readonly string[];
}

/** In the order in which messages list them. */
export const engineRules: Readonly<Record<EngineName, EngineRules>> = {
  spark: {
    settings: {
      listSeparator: ",",
      nameOf: (key) =>
        key.startsWith("spark.") ? key : { ignored: "The names of Spark's settings begin with `spark.`." },
    },
    job: { roles: ["driver", "executor"], allowsRoleLabels: true, operators: ["kubeflow", "apache"] },
    ignoresOnError: undefined,
  },
  flink: {
    settings: {
      listSeparator: ";",
      // Cloudflow keeps Flink's settings under `flink`, which is no part of their names.
      nameOf: (key) =>
        /^(cloudflow|akka)\./.test(key)
          ? { ignored: "It is a setting of Cloudflow's, and not of Flink's." }
          : key.replace(/^flink\./, ""),
    },
    job: { roles: ["job-manager", "task-manager"], allowsRoleLabels: false, operators: [] },
    ignoresOnError: undefined,
  },
  container: {
    settings: undefined,
    job: undefined,
    ignoresOnError: "A container's program handles its own errors.",
  },
};

export const engineNames = Object.keys(engineRules) as EngineName[];
