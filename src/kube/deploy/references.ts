import { error, type Problem, warning } from "../../problems/problem.ts";
import { tolerate } from "../cluster/refusal.ts";
import { streamletOf } from "../marks.ts";
import { type Deployment, idOf, type Kind, type KubeObject, type ObjectRef, ofKind } from "../objects.ts";
import type { Session } from "../session.ts";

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
  for (const deployment of ofKind(objects, "Deployment")) {
    for (const [kind, name] of referencesOf(deployment)) {
      if (name === undefined) continue;
      const ref: ObjectRef = { kind, metadata: { name, namespace } };
      if (seen.has(idOf(ref))) continue;
      seen.add(idOf(ref));
      // A deployer need not be allowed to see what the pods use.
      const isMissing = await cluster.get(ref).then((found) => found === undefined, tolerate(403));
      if (!isMissing) continue;
      const streamlet = streamletOf(deployment);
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

function referencesOf({ spec: { template } }: Deployment): Reference[] {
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
