// Server-side apply removes a field only for the manager that set it. What kubectl or a GitOps tool applied from
// our manifests would thus outlive its setting, unless their fields become ours.

import type { V1ManagedFieldsEntry } from "@kubernetes/client-node";
import { type Cluster, fieldManager } from "../cluster/cluster.ts";
import { merged } from "../model/merge.ts";
import { annotations } from "../model/metadata.ts";
import type { Deployment, KubeObject } from "../model/objects.ts";

/** A set of fields, as the server records it. */
interface Fields {
  [field: string]: Fields;
}

/**
 * A count that was once applied must be applied again, or the server resets it. One that somebody else has set
 * since is theirs, and stays if we say nothing: even if they change it at this very moment.
 */
export function appliedReplicas(deployment: Deployment): number | undefined {
  const isApplied = appliersOf(deployment).some((entry) => fieldsOf(entry)["f:spec"]?.["f:replicas"]);
  return isApplied ? deployment.spec.replicas : undefined;
}

/** Changes only the server's bookkeeping, and only if another tool has applied our manifest of this object. */
export async function takeOverFields(cluster: Cluster, object: KubeObject): Promise<void> {
  const appliers = appliersOf(object);
  if (appliers.every(isOurs)) return;
  const fieldsV1 = appliers.map(fieldsOf).reduce((all, fields) => merged(all, fields) as Fields);
  const ours = { ...appliers[0], manager: fieldManager, operation: "Apply", fieldsV1 };
  const others = object.metadata.managedFields?.filter((entry) => !appliers.includes(entry)) ?? [];
  await cluster.setManagers(object, [ours, ...others]);
}

/** Whoever set the `owner` annotation did so by applying our manifest. */
function appliersOf({ metadata }: KubeObject): V1ManagedFieldsEntry[] {
  return (metadata.managedFields ?? []).filter(
    (entry) => isOurs(entry) || fieldsOf(entry)["f:metadata"]?.["f:annotations"]?.[`f:${annotations.owner}`],
  );
}

function isOurs({ manager, operation }: V1ManagedFieldsEntry): boolean {
  return manager === fieldManager && operation === "Apply";
}

function fieldsOf({ fieldsV1 }: V1ManagedFieldsEntry): Fields {
  return (fieldsV1 ?? {}) as Fields;
}
