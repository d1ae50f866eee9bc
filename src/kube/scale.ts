import { ProblemError } from "../problems/problem.ts";
import { deploymentsOf } from "./inventory.ts";
import { streamletOf } from "./marks.ts";
import type { ReplicaCounts } from "./release.ts";
import type { Session } from "./session.ts";
import { replicaWarnings, unknownStreamlets } from "./streamlet-checks.ts";

export interface Scaled {
  readonly name: string;
  readonly from: number;
  readonly replicas: number;
}

/** Scales all of them or, if a name is wrong or the server would refuse one, none. */
export async function scale(session: Session, counts: ReplicaCounts): Promise<Scaled[]> {
  const deployments = await deploymentsOf(session);
  const unknown = unknownStreamlets(session.appId, counts.keys(), deployments.map(streamletOf));
  if (unknown.length > 0) throw new ProblemError(unknown);

  const changes = deployments.flatMap((deployment) => {
    const replicas = counts.get(streamletOf(deployment));
    return replicas === undefined ? [] : [{ deployment, replicas }];
  });
  for (const dryRun of [true, false]) {
    for (const { deployment, replicas } of changes)
      await session.cluster.scale(deployment, replicas, { dryRun });
  }
  session.warn(changes.flatMap(({ deployment, replicas }) => replicaWarnings(deployment, replicas)));
  return changes.map(({ deployment, replicas }) => ({
    name: streamletOf(deployment),
    from: deployment.spec.replicas ?? 1,
    replicas,
  }));
}
