import type { Membership } from "../../log/log.ts";
import { positionsAt } from "../topics/start-position.ts";
import type { Subscription } from "./at-least-once/group-consumer.ts";

/** Reads every partition, outside any group and afresh at each start. Resolves once it has caught up. */
export async function readBroadcast(
  { log, binding, listener, left }: Subscription,
  onMember: (membership: Membership) => void,
): Promise<Membership> {
  const membership = { connected: true, commit: async () => true, leave: async () => {} };
  const { name } = binding.topic;
  const positions = [...(await positionsAt(log, name, binding.start ?? "earliest"))];
  onMember(membership);
  listener.assigned(positions);

  const read = async (follow: boolean): Promise<void> => {
    for await (const batch of await log.read(name, { from: [...positions], follow, signal: left })) {
      await listener.received(batch);
      positions[batch.partition] = { topic: name, partition: batch.partition, offset: batch.next };
    }
  };
  await read(false);
  read(true).catch((error) => left.aborted || listener.failed(error));
  return membership;
}
