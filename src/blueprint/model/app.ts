import type {
  V1ContainerPort,
  V1EnvFromSource,
  V1Toleration,
  V1Volume,
  V1VolumeMount,
} from "@kubernetes/client-node";
import type { JsonObject } from "../../schema/schema.ts";
import type { ErrorPolicy, StartPosition, TopicBinding } from "../../streamlet/binding.ts";
import type { EngineName } from "../../streamlet/runtime-shape.ts";
import type { StreamletShape } from "../../streamlet/shape.ts";

/** A verified application, as plain JSON. Every later stage starts from it. It is a stored format. */
export interface App {
  readonly formatVersion: 1;
  readonly id: string;
  readonly version: string;
  /** Set by `build`. */
  readonly image?: string;
  /** Set by `build`, for each engine that a streamlet runs on. */
  readonly engineImages?: EngineImages;
  /** Absent from what release 0.1.0 built, whose images know nothing of event time across topics. */
  readonly carriesEventTime?: true;
  /** Sorted by name. */
  readonly streamlets: readonly AppStreamlet[];
  /** Sorted by id. */
  readonly topics: readonly AppTopic[];
  /** The blueprint's own wiring and topic settings, so that other configuration can be applied to them. */
  readonly declared: JsonObject;
  /** The secrets that were taken out of `declared` when it was stored. Configuration must give them again. */
  readonly withheld?: readonly WithheldSecret[];
}

export type EngineImages = Readonly<Partial<Record<EngineName, string>>>;

export interface WithheldSecret {
  readonly topic: string;
  /** Such as `connection-config.sasl.jaas.config`. */
  readonly key: string;
}

export interface AppStreamlet {
  readonly name: string;
  /** As in the blueprint: `sensordata.MetricsValidation` or `@acme/geo#Enricher`. */
  readonly className: string;
  readonly shape: StreamletShape;
  /** Changes exactly when the code that it runs does. Set by `build`. */
  readonly codeDigest?: string;
  /** With defaults filled in; durations in milliseconds and sizes in bytes. */
  readonly params: Readonly<Record<string, string | number | boolean>>;
  /** For Flink and Spark, their own settings as flat text: `{ "spark.sql.shuffle.partitions": "4" }`. */
  readonly config: JsonObject;
  /** The folders that local configuration gives to volumes, as written. */
  readonly localVolumes: Readonly<Record<string, string>>;
  readonly onError?: ErrorPolicy;
  readonly maxStateBytes?: number;
  /** By inlet. */
  readonly starts?: Readonly<Record<string, StartPosition>>;
  readonly kubernetes: PodSettings;
}

export interface AppTopic extends TopicBinding {
  /** Its name in the blueprint; under `connections`, its outlet's: `validation.valid`. */
  readonly id: string;
  readonly cluster: string;
  readonly producers: readonly PortRef[];
  readonly consumers: readonly PortRef[];
}

/** The same for topics that are on one Kafka cluster. */
export function clusterOf({ connection, cluster }: AppTopic): string {
  return connection["bootstrap.servers"] ?? cluster;
}

export interface PortRef {
  readonly streamlet: string;
  readonly port: string;
}

/** The checked `kubernetes.pods.pod` settings, in the spelling of Kubernetes' own API. */
export interface PodSettings {
  readonly labels?: Readonly<Record<string, string>>;
  readonly annotations?: Readonly<Record<string, string>>;
  readonly nodeSelector?: Readonly<Record<string, string>>;
  readonly tolerations?: readonly V1Toleration[];
  readonly volumes?: readonly V1Volume[];
  readonly env?: readonly { readonly name: string; readonly value: string }[];
  readonly envFrom?: readonly V1EnvFromSource[];
  readonly resources?: { readonly requests?: Quantities; readonly limits?: Quantities };
  readonly ports?: readonly V1ContainerPort[];
  readonly volumeMounts?: readonly V1VolumeMount[];
  /** From `kubernetes.autoscaling`. */
  readonly autoscaling?: {
    readonly minReplicas: number;
    readonly maxReplicas?: number;
    readonly lagThreshold: number;
  };
  /** From `kubernetes.run-as-user`, for an image that is not our Node one. */
  readonly runAsUser?: number;
  /** On Flink and Spark, where the settings above are those of the job manager or the driver. */
  readonly job?: JobSettings;
}

export interface JobSettings {
  /** Of the task managers or the executors. */
  readonly workers: PodSettings;
  readonly checkpoints?: CheckpointStorage;
  /** Where the engine has several. */
  readonly operator?: string;
}

/** A PersistentVolumeClaim, or a place that all pods reach. Streamlets may share either. */
export type CheckpointStorage = { readonly claim: string } | { readonly uri: string };

export type Quantities = Readonly<Record<string, string>>;
