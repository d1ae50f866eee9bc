import { amountOf } from "../../blueprint/model/quantity.ts";
import { launcherJar } from "../../engines/engine.ts";
import { spark } from "../../engines/spark/engine.ts";
import { sparkFacts } from "../../engines/spark/facts.ts";
import type { Properties } from "../../streamlet/binding.ts";
import { pullPolicyOf } from "../model/images.ts";
import { typeOf } from "../model/objects.ts";
import { mebibytesOf } from "../model/resources.ts";
import { fieldAt, type JobEngine, type JobPlan, type Operator, type OperatorReport } from "./operator.ts";

const { version, jars, mainClass } = sparkFacts.image;
const launcher = `local://${jars}/${launcherJar}`;
const instances = "spark.executor.instances";
const retrySeconds = 10;

/** Of a pod's memory, Spark leaves at least this much outside the heap. */
const leastOverhead = 384;

/**
 * Spark's own defaults. Where `sparkConf` lacks one, Kubeflow's webhook writes it into a field that no later apply
 * removes, and that overrides whatever `sparkConf` says from then on.
 */
const defaultSizes = {
  "spark.driver.cores": "1",
  "spark.driver.memory": "1g",
  "spark.executor.cores": "1",
  "spark.executor.memory": "1g",
};

const common = {
  containers: { leader: "spark-kubernetes-driver", workers: "spark-kubernetes-executor" },
  rules: [
    {
      apiGroups: [""],
      resources: ["pods", "configmaps", "services"],
      verbs: ["get", "list", "watch", "create", "update", "patch", "delete", "deletecollection"],
    },
    // The driver looks for claims to reuse. It may not delete any, since one holds its checkpoints.
    { apiGroups: [""], resources: ["persistentvolumeclaims"], verbs: ["get", "list"] },
  ],
  reserved: [
    [/^spark\.executor\.instances$/, "Use `scale`, or `deploy --scale`."],
    [
      /^spark\.(?:submit\.deployMode|kubernetes\.(?:namespace|(?:\w+\.)?container\.image(?:\.pullPolicy)?|\w+\.podTemplate\w+))$/,
      "Remove it.",
    ],
    [/^spark\.kubernetes\.authenticate\.(?:\w+\.)?serviceAccountName$/, "Use --serviceaccount."],
  ],
  sizedSettings: (resources) => Object.keys(sizings(resources)),
  isLeader: ({ metadata }) => metadata.labels?.["spark-role"] === "driver",
  neededWorkers: ({ spec }, replicas) =>
    fieldAt(spec, "sparkConf", "spark.dynamicAllocation.enabled") === "true" ? 0 : replicas,
} satisfies Partial<Operator>;

const kubeflowOperator: Operator = {
  ...common,
  id: "kubeflow",
  title: "Kubeflow's Spark Operator",
  type: typeOf("SparkApplication"),
  followsEdits: true,
  spec: (plan) => ({
    type: "Java",
    mode: "cluster",
    sparkVersion: version,
    image: plan.image,
    imagePullPolicy: pullPolicyOf(plan.image),
    mainApplicationFile: launcher,
    mainClass,
    arguments: [plan.jobFile],
    sparkConf: sparkConf(plan),
    restartPolicy: {
      type: "Always",
      onFailureRetryInterval: retrySeconds,
      onSubmissionFailureRetryInterval: retrySeconds,
    },
    driver: { serviceAccount: plan.serviceAccount, template: plan.templates.leader },
    executor: { serviceAccount: plan.serviceAccount, template: plan.templates.workers },
  }),
  scaled: (replicas) => ({ executor: { instances: Math.max(replicas, 1) }, suspend: replicas === 0 }),
  replicasOf: ({ spec }) => (spec.suspend ? 0 : (fieldAt<number>(spec, "executor", "instances") ?? 1)),
  templatesOf: ({ spec }) => ["driver", "executor"].map((role) => fieldAt(spec, role, "template")),
  reportOf({ status }) {
    const { state, errorMessage } = fieldAt<Properties>(status, "applicationState") ?? {};
    return report(state, errorMessage, { running: /^RUNNING$/, stopped: /^SUSPENDED$/, failed: /FAIL/ });
  },
};

const apacheOperator: Operator = {
  ...common,
  id: "apache",
  title: "Apache's Spark Kubernetes Operator",
  type: { apiVersion: "spark.apache.org/v1", kind: "SparkApplication" },
  followsEdits: false,
  spec: (plan) => ({
    runtimeVersions: { sparkVersion: version },
    jars: launcher,
    mainClass,
    driverArgs: [plan.jobFile],
    sparkConf: {
      ...sparkConf(plan),
      "spark.kubernetes.container.image": plan.image,
      "spark.kubernetes.container.image.pullPolicy": pullPolicyOf(plan.image),
      "spark.kubernetes.authenticate.driver.serviceAccountName": plan.serviceAccount,
    },
    applicationTolerations: {
      // Even `Always` gives up after three attempts unless it is told otherwise.
      restartConfig: {
        restartPolicy: "Always",
        maxRestartAttempts: 2 ** 31 - 1,
        restartBackoffMillis: retrySeconds * 1000,
      },
      resourceRetainPolicy: "Never",
    },
    driverSpec: { podTemplateSpec: plan.templates.leader },
    executorSpec: { podTemplateSpec: plan.templates.workers },
  }),
  scaled: (replicas) => ({ sparkConf: { [instances]: String(replicas) } }),
  countFault: (_job, replicas) =>
    replicas === 0
      ? {
          reason: "Apache's operator cannot suspend a job",
          hint: "`undeploy` stops it, and keeps its checkpoints.",
        }
      : undefined,
  replicasOf: ({ spec }) => Number(fieldAt(spec, "sparkConf", instances) ?? 1),
  templatesOf: ({ spec }) =>
    ["driverSpec", "executorSpec"].map((role) => fieldAt(spec, role, "podTemplateSpec")),
  reportOf({ status }) {
    const { currentStateSummary, message } = fieldAt<Properties>(status, "currentState") ?? {};
    const failed = /Fail|TimedOut|Evicted|ResourceReleased|Terminated/;
    return report(currentStateSummary, message, { running: /^Running/, failed });
  },
};

export const sparkJobs: JobEngine = {
  definition: spark,
  operators: [kubeflowOperator, apacheOperator],
  // A driver or an executor with less than 450 MiB of heap refuses to start.
  leastMemory: leastOverhead + 512,
  memoryOf: ({ requests, limits } = {}) => limits?.memory ?? requests?.memory,
};

function sparkConf({ settings, resources }: JobPlan): Properties {
  // How many tasks an executor runs at once is the user's to say, whatever it requests.
  const cores = resources.workers?.requests?.cpu ?? resources.workers?.limits?.cpu;
  const slots = cores && { "spark.executor.cores": String(Math.max(1, Math.floor(amountOf(cores)))) };
  return { ...defaultSizes, ...slots, ...settings, ...sizings(resources) };
}

function sizings({ leader, workers }: JobPlan["resources"]): Properties {
  return { ...sizing("driver", leader), ...sizing("executor", workers) };
}

/** Spark gives a pod its heap plus an overhead, as both its request and its limit. */
function sizing(role: string, { requests, limits }: JobPlan["resources"]["leader"] = {}): Properties {
  const [cpu, memory] = [requests?.cpu ?? limits?.cpu, sparkJobs.memoryOf({ requests, limits })];
  const total = mebibytesOf(memory ?? "0");
  const overhead = Math.max(leastOverhead, Math.ceil(total / 11));
  return {
    ...(cpu && { [`spark.kubernetes.${role}.request.cores`]: cpu }),
    ...(limits?.cpu && { [`spark.kubernetes.${role}.limit.cores`]: limits.cpu }),
    ...(memory && {
      [`spark.${role}.memory`]: `${total - overhead}m`,
      [`spark.${role}.memoryOverhead`]: `${overhead}m`,
    }),
  };
}

function report(
  state: string | undefined,
  message: string | undefined,
  phases: Partial<Record<OperatorReport["phase"], RegExp>>,
): OperatorReport {
  const phase = (["running", "stopped", "failed"] as const).find((each) => phases[each]?.test(state ?? ""));
  const isWell = phase === "running" || phase === "stopped";
  return {
    phase: phase ?? "starting",
    state: state || undefined,
    error: isWell ? undefined : message || undefined,
  };
}
