import { type Session, warnOrThrow } from "../cluster/session.ts";
import { controllersOf } from "../live/inventory.ts";
import { stopAll } from "../live/stop.ts";
import { withReplicas } from "../manifests/job.ts";
import { countProblems } from "../manifests/job-check.ts";
import { replicaWarnings } from "../manifests/streamlet-checks.ts";
import { streamletOf } from "../model/metadata.ts";
import { isJob, type Job } from "../model/objects.ts";
import type { ReplicaCounts } from "../model/release.ts";
import { operatorOf, replicasOf } from "../operators/operators.ts";

export interface Scaled {
  readonly name: string;
  readonly from: number;
  readonly replicas: number;
}

/** Scales all of them or, if a name is wrong or the server would refuse one, none. */
export async function scale(session: Session, counts: ReplicaCounts): Promise<Scaled[]> {
  const controllers = await controllersOf(session, counts.keys());
  const changes = controllers.flatMap((controller) => {
    const replicas = counts.get(streamletOf(controller));
    return replicas === undefined ? [] : [{ controller, replicas }];
  });
  warnOrThrow(
    session,
    changes.flatMap(({ controller, replicas }) => countProblems(controller, replicas)),
  );
  for (const dryRun of [true, false]) {
    for (const { controller, replicas } of changes) {
      if (isJob(controller)) await scaleJob(session, controller, replicas, dryRun);
      else await session.cluster.patchSpec(controller, { replicas }, { dryRun });
    }
  }
  session.warn(changes.flatMap(({ controller, replicas }) => replicaWarnings(controller, replicas)));
  return changes.map(({ controller, replicas }) => ({
    name: streamletOf(controller),
    from: replicasOf(controller),
    replicas,
  }));
}

/** The job stops and starts again from its checkpoints. */
async function scaleJob(session: Session, job: Job, replicas: number, dryRun: boolean): Promise<void> {
  const { cluster } = session;
  const operator = operatorOf(job);
  if (replicas === replicasOf(job)) return;
  if (operator.followsEdits) return cluster.patchSpec(job, operator.scaled(replicas), { dryRun });

  const { name, namespace, labels, annotations } = job.metadata;
  const anew = withReplicas(
    { ...operator.type, metadata: { name, namespace, labels, annotations }, spec: job.spec },
    replicas,
  );
  if (dryRun) await cluster.dryRunReplacing(job, anew);
  else {
    await stopAll(session, [job]);
    await cluster.apply(anew);
  }
}
