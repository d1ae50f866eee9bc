import { ownedObjects, unknownApp } from "./inventory.ts";
import { idOf } from "./objects.ts";
import type { Session } from "./session.ts";

/** Deletes what `deploy` made, except the namespace, where the user's volumes live. Returns what it deleted. */
export async function undeploy(session: Session): Promise<string[]> {
  const objects = await ownedObjects(session);
  if (objects.length === 0) throw await unknownApp(session);
  for (const dryRun of [true, false]) {
    for (const object of objects) await session.cluster.delete(object, { dryRun });
  }
  return objects.map(idOf);
}
