import type { Log, Membership } from "../../log/log.ts";
import { pause } from "../clock.ts";
import { schemaTopic } from "../schema-store.ts";
import type { Subscription } from "./subscribe.ts";

const defaultLookEvery = 30_000;

/** The topics whose whole names match, apart from Kafka's own and ours. */
export async function matchingTopics(log: Log, pattern: string): Promise<string[]> {
  const matches = new RegExp(`^(?:${pattern})$`);
  const ours = (name: string): boolean =>
    name.startsWith("__") || name === schemaTopic || name.endsWith(".dead-letters");
  return (await log.topics()).filter((name) => matches.test(name) && !ours(name)).sort();
}

/** Keeps an inlet in its group for all topics that match, joining anew when they change. There may be none yet. */
export async function followPattern(
  { log, binding, listener, time, left }: Subscription,
  pattern: string,
  join: (topics: readonly string[]) => Promise<Membership>,
): Promise<Membership> {
  const { connection, consumer } = binding.topic;
  const lookEvery = Number({ ...connection, ...consumer }["metadata.max.age.ms"] ?? defaultLookEvery);
  let topics: readonly string[] = [];
  let current: Promise<Membership> | undefined;
  let joined: Membership | undefined;

  async function look(): Promise<void> {
    const found = await matchingTopics(log, pattern);
    if (left.aborted || found.join() === topics.join()) return;
    if (joined !== undefined) {
      await listener.revoked(false);
      await joined.leave();
    }
    topics = found;
    joined = undefined;
    current = found.length === 0 ? undefined : join(found);
    joined = await current;
  }

  async function keepLooking(): Promise<void> {
    while (!left.aborted) {
      await pause(time, lookEvery, left);
      if (!left.aborted) await look();
    }
  }

  await look();
  keepLooking().catch((error) => left.aborted || listener.failed(error));
  return {
    get connected() {
      return topics.length === 0 || (joined?.connected ?? false);
    },
    commit: async (positions) => (await current)?.commit(positions) ?? false,
    leave: async () => joined?.leave(),
  };
}
