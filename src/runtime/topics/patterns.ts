import type { Log } from "../../log/log.ts";
import { schemaTopic } from "./schema-store.ts";

/** The topics whose whole names match, apart from Kafka's own and ours. */
export async function matchingTopics(log: Log, pattern: string): Promise<string[]> {
  const matches = new RegExp(`^(?:${pattern})$`);
  const ours = (name: string): boolean =>
    name.startsWith("__") || name === schemaTopic || name.endsWith(".dead-letters");
  return (await log.topics()).filter((name) => matches.test(name) && !ours(name)).sort();
}
