import { clientsOf } from "../blueprint/kafka/clients.ts";
import type { App } from "../blueprint/model/app.ts";
import type { Problem } from "../problems/problem.ts";

/**
 * What the Kafka client would refuse when a pod starts. Unless the configuration `isComplete`, a property that is
 * only missing is a warning: a blueprint often leaves the login to a `--conf` file.
 */
export async function clientProblems(app: App | undefined, isComplete: boolean): Promise<Problem[]> {
  const clients = app ? clientsOf(app) : [];
  if (clients.length === 0) return [];
  const { rehearse } = await import("./client-rehearsal.ts");
  return rehearse(clients, isComplete);
}
