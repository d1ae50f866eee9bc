import type { Session } from "../cluster/session.ts";
import { ownedObjects, unknownApp } from "../live/inventory.ts";
import { stopAll } from "../live/stop.ts";
import { annotations, streamletOf } from "../model/metadata.ts";
import { idOf, isJob } from "../model/objects.ts";

export interface Undeployed {
  readonly deleted: readonly string[];
  /** Where the jobs of Flink and Spark have left their state, if there were any. */
  readonly checkpoints?: readonly { readonly streamlet: string; readonly location?: string }[];
}

/** Deletes what `deploy` made, except the namespace, where the user's volumes live. */
export async function undeploy(session: Session): Promise<Undeployed> {
  const objects = await ownedObjects(session);
  if (objects.length === 0) throw await unknownApp(session);
  for (const object of objects) await session.cluster.delete(object, { dryRun: true });
  const jobs = objects.filter(isJob);
  await stopAll(session, jobs);
  for (const object of objects) if (!isJob(object)) await session.cluster.delete(object);
  const checkpoints = jobs.map((job) => ({
    streamlet: streamletOf(job),
    location: job.metadata.annotations?.[annotations.checkpoints],
  }));
  return { deleted: objects.map(idOf), checkpoints: jobs.length === 0 ? undefined : checkpoints };
}
