import { isDeepStrictEqual } from "node:util";
import type { V1PodTemplateSpec } from "@kubernetes/client-node";
import { bindingOf } from "../../blueprint/binding/binding.ts";
import type { AppStreamlet, PodSettings, Quantities } from "../../blueprint/model/app.ts";
import { jobName, workloadName } from "../../blueprint/model/names.ts";
import { maskSecrets } from "../../blueprint/model/secrets.ts";
import { engines } from "../../engines/engines.ts";
import { sqlStreamlet } from "../../engines/sql/sql-streamlet.ts";
import { podContract } from "../../runtime/process/pod-contract.ts";
import type { JsonObject } from "../../schema/schema.ts";
import type { Binding, Properties } from "../../streamlet/binding.ts";
import { merged } from "../model/merge.ts";
import { annotations, defaultContainer, streamletMetadata } from "../model/metadata.ts";
import { type Job, type KubeObject, type Metadata, opaqueSecret, typeOf } from "../model/objects.ts";
import type { Release } from "../model/release.ts";
import type { Operator } from "../operators/operator.ts";
import { engineOf, jobEngines, operatorOf } from "../operators/operators.ts";
import { checkpointsOf } from "./checkpoints.ts";
import { containerOf, digestOf, podOf, withDigest } from "./pod-parts.ts";
import { isMounted, jsonText, Volumes } from "./volumes.ts";

/** In the order to apply them. An operator needs a count, so without `replicas` the job has 1. */
export function jobManifests(
  release: Release,
  streamlet: AppStreamlet,
  operator: Operator,
  replicas = 1,
): KubeObject[] {
  const { app, serviceAccount } = release;
  const { name, kubernetes } = streamlet;
  const checkpoints = checkpointsOf(release, streamlet);
  const description = describeJob(streamlet, bindingOf(app, name), checkpoints.uri);
  const pods = { leader: kubernetes, workers: kubernetes.job?.workers ?? {} };
  const plan = {
    image: app.engineImages?.[engineOf(streamlet)] ?? "",
    serviceAccount: serviceAccount ?? workloadName(app.id, name),
    jobFile: `${podContract.bindingFolder}/${podContract.jobFile}`,
    checkpoints: checkpoints.uri,
    settings: streamlet.config as Properties,
    resources: { leader: pods.leader.resources, workers: pods.workers.resources },
  };
  const [leader, workers] = (["leader", "workers"] as const).map((role) =>
    jobPod(release, streamlet, pods[role], operator.containers[role], plan.serviceAccount),
  ) as [V1PodTemplateSpec, V1PodTemplateSpec];
  const digest = digestOf([plan, leader, workers, description]);
  const digested = (pod: V1PodTemplateSpec): JsonObject =>
    JSON.parse(JSON.stringify(withDigest(pod, digest)));

  const operated = { [annotations.operator]: operator.id };
  const metadata = streamletMetadata(release, name, { annotations: operated });
  const about = { [annotations.version]: app.version, [annotations.checkpoints]: checkpoints.location };
  const job: Job = {
    ...operator.type,
    metadata: streamletMetadata(release, name, {
      name: jobName(app.id, name),
      annotations: { ...operated, ...about },
    }),
    spec: operator.spec({ ...plan, templates: { leader: digested(leader), workers: digested(workers) } }),
  };
  return [
    opaqueSecret(metadata, { stringData: { [podContract.jobFile]: description } }),
    ...(serviceAccount === undefined ? accessManifests(metadata, operator) : []),
    withReplicas(job, replicas),
  ];
}

export function withReplicas(job: Job, replicas: number): Job {
  return { ...job, spec: merged(job.spec, operatorOf(job).scaled(replicas)) as JsonObject };
}

/** The file that a launcher reads. The resource has the real parallelism, so that `scale` need change nothing else. */
function describeJob(streamlet: AppStreamlet, binding: Binding, checkpoints: string): string {
  const { definition } = jobEngines[engineOf(streamlet)];
  const described = sqlStreamlet(streamlet.shape, binding, definition.dialect);
  const job = definition.job(described, { checkpoints, parallelism: 1 });
  // For `--diff`, which could not tell such a value from the rest of a query.
  const hasSecretParameters = !isDeepStrictEqual(maskSecrets(binding.params), binding.params);
  return jsonText({ ...job, ...(hasSecretParameters && { hasSecretParameters }) });
}

/** The engine fills in the image, the command and the ports. Its scripts write into the image's own folders. */
function jobPod(
  release: Release,
  streamlet: AppStreamlet,
  settings: PodSettings,
  name: string,
  serviceAccount: string,
): V1PodTemplateSpec {
  const volumes = new Volumes(release, streamlet, settings);
  const { claim } = checkpointsOf(release, streamlet);
  const mounts = [...volumes.shared, volumes.files("job", [podContract.jobFile])];
  if (claim && !isMounted(claim.mountPath, mounts))
    mounts.push(volumes.claim("checkpoints", claim.mountPath, claim.name));
  mounts.push(...volumes.temporary());
  const { requests, limits } = settings.resources ?? {};
  const container = {
    ...containerOf({ name }, settings, { hasWritableRoot: true }),
    ports: settings.ports?.slice(),
    resources: { requests: otherResources(requests), limits: otherResources(limits) },
    volumeMounts: mounts,
  };
  return podOf({ ...release, serviceAccount }, streamlet, settings, {
    user: streamlet.kubernetes.runAsUser ?? engines[engineOf(streamlet)].image.user,
    annotations: { [defaultContainer]: name },
    containers: [container],
    volumes: volumes.all,
  });
}

function otherResources({ cpu: _, memory: __, ...others }: Quantities = {}): Quantities | undefined {
  return Object.keys(others).length === 0 ? undefined : others;
}

/** A job's leader starts the job's other pods itself. */
function accessManifests(metadata: Metadata, { rules }: Operator): KubeObject[] {
  const { name, namespace } = metadata;
  return [
    { ...typeOf("ServiceAccount"), metadata },
    { ...typeOf("Role"), metadata, rules },
    {
      ...typeOf("RoleBinding"),
      metadata,
      roleRef: { apiGroup: "rbac.authorization.k8s.io", kind: "Role", name },
      subjects: [{ kind: "ServiceAccount", name, namespace }],
    },
  ];
}
