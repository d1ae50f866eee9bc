import type {
  V1Deployment,
  V1DeploymentSpec,
  V1ObjectMeta,
  V1PersistentVolumeClaim,
  V1Pod,
  V1Secret,
  V1Service,
} from "@kubernetes/client-node";
import type { JsonObject } from "../../schema/schema.ts";

/** The resources by which operators run jobs. */
const jobKinds = {
  FlinkDeployment: { apiVersion: "flink.apache.org/v1beta1", plural: "flinkdeployments" },
  SparkApplication: { apiVersion: "sparkoperator.k8s.io/v1beta2", plural: "sparkapplications" },
} as const;

/** Where the API server keeps each kind of object that we touch, unless the object names another `apiVersion`. */
export const kinds = {
  Namespace: { apiVersion: "v1", plural: "namespaces" },
  Secret: { apiVersion: "v1", plural: "secrets" },
  ConfigMap: { apiVersion: "v1", plural: "configmaps" },
  ServiceAccount: { apiVersion: "v1", plural: "serviceaccounts" },
  PersistentVolumeClaim: { apiVersion: "v1", plural: "persistentvolumeclaims" },
  Service: { apiVersion: "v1", plural: "services" },
  Pod: { apiVersion: "v1", plural: "pods" },
  Deployment: { apiVersion: "apps/v1", plural: "deployments" },
  PodDisruptionBudget: { apiVersion: "policy/v1", plural: "poddisruptionbudgets" },
  ScaledObject: { apiVersion: "keda.sh/v1alpha1", plural: "scaledobjects" },
  TriggerAuthentication: { apiVersion: "keda.sh/v1alpha1", plural: "triggerauthentications" },
  Role: { apiVersion: "rbac.authorization.k8s.io/v1", plural: "roles" },
  RoleBinding: { apiVersion: "rbac.authorization.k8s.io/v1", plural: "rolebindings" },
  ...jobKinds,
} as const;

export type Kind = keyof typeof kinds;

/** As in JSON, where times are text. */
export interface Metadata extends Omit<V1ObjectMeta, "creationTimestamp" | "deletionTimestamp"> {
  name: string;
  creationTimestamp?: string;
  deletionTimestamp?: string;
}

interface Contents {
  Secret: Pick<V1Secret, "type" | "data" | "stringData">;
  Service: Pick<V1Service, "spec">;
  Pod: Pick<V1Pod, "spec" | "status">;
  Deployment: { spec: V1DeploymentSpec } & Pick<V1Deployment, "status">;
  PersistentVolumeClaim: Pick<V1PersistentVolumeClaim, "spec">;
  Role: { rules: readonly object[] };
  RoleBinding: { roleRef: object; subjects: readonly object[] };
}

type JobKind = keyof typeof jobKinds;

/** The resource by which an operator runs a streamlet on Flink or Spark. */
export interface Job {
  apiVersion: string;
  kind: JobKind;
  metadata: Metadata;
  spec: JsonObject;
  status?: JsonObject;
}

export type KubeObject<K extends Kind = Kind> = K extends JobKind
  ? Job
  : { apiVersion: string; kind: K; metadata: Metadata } & (K extends keyof Contents
      ? Contents[K]
      : { spec?: object });

export type Deployment = KubeObject<"Deployment">;
/** What makes a streamlet's pods. Each streamlet has one. */
export type Controller = Deployment | Job;
export type Pod = KubeObject<"Pod">;
export type Secret = KubeObject<"Secret">;

/** Enough to find an object. Without a namespace it is a Namespace. */
export interface ObjectRef<K extends Kind = Kind> {
  readonly apiVersion?: string;
  readonly kind: K;
  readonly metadata: { readonly name: string; readonly namespace?: string };
}

export function typeOf<K extends Kind>(kind: K): { apiVersion: string; kind: K } {
  return { apiVersion: kinds[kind].apiVersion, kind };
}

/** Such as `Deployment/sensor-data-metrics`: distinct within a namespace. */
export function idOf({ apiVersion, kind, metadata }: ObjectRef): string {
  const isOther = apiVersion !== undefined && apiVersion !== kinds[kind].apiVersion;
  return `${kind}${isOther ? `.${apiVersion.split("/")[0]}` : ""}/${metadata.name}`;
}

export function isJob(object: KubeObject): object is Job {
  return Object.hasOwn(jobKinds, object.kind);
}

export function isController(object: KubeObject): object is Controller {
  return object.kind === "Deployment" || isJob(object);
}

export function ofKind<K extends Kind>(objects: readonly KubeObject[], kind: K): KubeObject<K>[] {
  return objects.filter((object): object is KubeObject<K> => object.kind === kind);
}

export function opaqueSecret(metadata: Metadata, content: Pick<Secret, "data" | "stringData">): Secret {
  return { ...typeOf("Secret"), metadata, type: "Opaque", ...content };
}

export function secretNamed(objects: readonly KubeObject[], name: string): Secret | undefined {
  return ofKind(objects, "Secret").find(({ metadata }) => metadata.name === name);
}

export function secretText(secret: Secret | undefined, key: string): string | undefined {
  const encoded = secret?.data?.[key];
  return encoded === undefined ? secret?.stringData?.[key] : Buffer.from(encoded, "base64").toString();
}
