import type { V1PodTemplateSpec } from "@kubernetes/client-node";
import { error, type Problem, warning } from "../../problems/problem.ts";
import { tolerate } from "../cluster/api-error.ts";
import type { Session } from "../cluster/session.ts";
import { annotations, streamletOf } from "../model/metadata.ts";
import { idOf, isController, isJob, type Kind, type KubeObject, type ObjectRef } from "../model/objects.ts";
import { templatesOf } from "../operators/operators.ts";

type Reference = [kind: Kind, name: string | undefined];

/**
 * What the pods need and the namespace lacks. A missing claim is an error. The rest are warnings, since a
 * tool that copies secrets in may be waiting for the namespace to appear.
 */
export async function missingReferences(
  { cluster, namespace }: Session,
  objects: readonly KubeObject[],
): Promise<Problem[]> {
  const seen = new Set(objects.map(idOf));
  const problems: Problem[] = [];
  const controllers = objects.filter(isController);
  // Jobs first: they ask more of a claim than does another streamlet that shares it.
  for (const controller of [...controllers.filter(isJob), ...controllers.filter((it) => !isJob(it))]) {
    const streamlet = streamletOf(controller);
    const [checkpointClaim] =
      controller.metadata.annotations?.[annotations.checkpoints]?.split(/:\/(?!\/)/) ?? [];
    for (const [kind, name] of templatesOf(controller).flatMap(referencesOf)) {
      if (name === undefined) continue;
      const ref: ObjectRef = { kind, metadata: { name, namespace } };
      if (seen.has(idOf(ref))) continue;
      seen.add(idOf(ref));
      // A deployer need not be allowed to see what the pods use.
      const found = await cluster.get(ref).then((object) => object ?? null, tolerate(403));
      if (kind === "PersistentVolumeClaim" && name === checkpointClaim && found !== undefined) {
        problems.push(...checkpointClaimProblems(ref, found, streamlet));
        continue;
      }
      if (found !== null) continue;
      problems.push(
        (kind === "PersistentVolumeClaim" ? error : warning)(
          "missing-reference",
          `\`${streamlet}\` needs the ${kind} \`${name}\`, which is not in the namespace \`${namespace}\`.`,
          { hint: "Create it there, or correct its name. The pods cannot start without it.", streamlet },
        ),
      );
    }
  }
  return problems;
}

function checkpointClaimProblems(
  { metadata }: ObjectRef,
  claim: KubeObject | null,
  streamlet: string,
): Problem[] {
  const { name, namespace } = metadata;
  const orElse = "or name another claim or a URI under `kubernetes.checkpoints`.";
  if (claim?.kind !== "PersistentVolumeClaim") {
    const message = `\`${streamlet}\` keeps its checkpoints on the PersistentVolumeClaim \`${name}\`, which is not in the namespace \`${namespace}\`.`;
    const hint = `Nothing was changed. Create it there with the access mode ReadWriteMany, ${orElse}`;
    return [error("checkpoints-not-durable", message, { hint, streamlet })];
  }
  const modes = claim.spec?.accessModes ?? [];
  if (modes.includes("ReadWriteMany")) return [];
  const fitsOneNode = modes.includes("ReadWriteOnce");
  const message = `All the pods of \`${streamlet}\` write checkpoints to the claim \`${name}\`, but it is ${modes.join(" and ")}${fitsOneNode ? ", so they start only if they share a node" : ""}.`;
  const hint = `Make it ReadWriteMany, ${orElse}`;
  return [(fitsOneNode ? warning : error)("checkpoints-not-shared", message, { hint, streamlet })];
}

function referencesOf(template: V1PodTemplateSpec): Reference[] {
  const { volumes = [], containers = [], imagePullSecrets = [], serviceAccountName } = template.spec ?? {};
  const required = (source?: { name?: string; optional?: boolean }): string | undefined =>
    source?.optional ? undefined : source?.name;
  return [
    ["ServiceAccount", serviceAccountName],
    ...imagePullSecrets.map(({ name }): Reference => ["Secret", name]),
    ...volumes.flatMap((volume): Reference[] => [
      ["PersistentVolumeClaim", volume.persistentVolumeClaim?.claimName],
      ["Secret", volume.secret?.secretName],
      ["ConfigMap", required(volume.configMap)],
    ]),
    ...containers
      .flatMap(({ envFrom = [] }) => envFrom)
      .flatMap((source): Reference[] => [
        ["Secret", required(source.secretRef)],
        ["ConfigMap", required(source.configMapRef)],
      ]),
  ];
}
