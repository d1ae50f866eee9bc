import { never } from "../../../common/promises.ts";
import type { GroupListener, Log, Membership, PartitionGate } from "../../../log/log.ts";
import type { InletBinding, StartPosition } from "../../../streamlet/binding.ts";
import { pause, type TimeService } from "../../clock.ts";
import { matchingTopics } from "../../topics/patterns.ts";
import { positionsAt } from "../../topics/start-position.ts";

const defaultLookEvery = 30_000;

/**
 * Joins an inlet's group. For a pattern it joins for all topics that match, and anew when they change; there may
 * be none yet. `left` aborts when the inlet is done with it, which may be before it has begun.
 */
export async function subscribe(
  log: Log,
  binding: InletBinding,
  listener: GroupListener,
  time: TimeService,
  left: AbortSignal,
  gate?: PartitionGate,
): Promise<Membership> {
  const { name, pattern, connection, consumer } = binding.topic;
  /** `from` applies where the group has committed nothing. */
  const join = (
    topics: readonly string[],
    from: StartPosition | undefined,
    member: GroupListener,
    signal: AbortSignal,
  ): Promise<Membership> => {
    const firstPositions = from === undefined ? undefined : (topic: string) => positionsAt(log, topic, from);
    return log.join(
      { id: binding.group, topics, properties: consumer, firstPositions, gate, signal },
      member,
    );
  };
  if (pattern === undefined) return join([name], binding.start, listener, left);

  const lookEvery = Number({ ...connection, ...consumer }["metadata.max.age.ms"] ?? defaultLookEvery);
  let topics: readonly string[] = [];
  let current: Promise<Membership | undefined> | undefined;
  let joined: Membership | undefined;
  let loan = lend(listener);

  async function look(from: StartPosition | undefined): Promise<void> {
    const found = await matchingTopics(log, pattern as string);
    if (left.aborted || found.join() === topics.join()) return;
    if (joined !== undefined) {
      await loan.end();
      await joined.leave();
      loan = lend(listener);
    }
    topics = found;
    joined = undefined;
    current = found.length === 0 ? undefined : joinWhileAllExist(from);
    joined = await current;
    if (joined !== undefined || found.length === 0) return;
    topics = [];
    await look(from);
  }

  /** Undefined if a topic is deleted meanwhile: the join would fail, or wait for its offsets for ever. */
  async function joinWhileAllExist(from: StartPosition | undefined): Promise<Membership | undefined> {
    const attempt = new AbortController();
    const signal = AbortSignal.any([left, attempt.signal]);
    const wanted = topics;
    let deleted = false;
    const check = async (): Promise<void> => {
      const existing = await log.topics();
      deleted ||= wanted.some((topic) => !existing.includes(topic));
    };
    const watch = async (): Promise<void> => {
      while (!signal.aborted && !deleted) {
        await pause(time, lookEvery, signal);
        // If Kafka is away, the join is waiting for it too.
        if (!signal.aborted) await check().catch(() => {});
      }
      attempt.abort();
    };
    void watch();
    try {
      return await join(wanted, from, loan.listener, signal);
    } catch (thrown) {
      if (!signal.aborted) await check();
      if (left.aborted || !deleted) throw thrown;
      return undefined;
    } finally {
      attempt.abort();
    }
  }

  async function keepLooking(): Promise<void> {
    while (!left.aborted) {
      await pause(time, lookEvery, left);
      // All of a topic that has appeared since is newer than the start that was asked for.
      if (!left.aborted) await look("earliest");
    }
  }

  await look(binding.start);
  keepLooking().catch((error) => left.aborted || listener.failed(error));
  return {
    get connected() {
      return topics.length === 0 || (joined?.connected ?? false);
    },
    commit: async (positions) => (await current)?.commit(positions) ?? false,
    leave: async () => (await current?.catch(() => undefined))?.leave(),
  };
}

/** Lends a listener to one membership. `end` has it finish and commit, and nothing reaches it from there after. */
function lend(listener: GroupListener): { readonly listener: GroupListener; end(): Promise<void> } {
  let ending: Promise<void> | undefined;
  return {
    listener: {
      assigned: (positions) => void (ending ?? listener.assigned(positions)),
      received: (batch) => (ending === undefined ? listener.received(batch) : never()),
      revoked: (lost) => ending ?? listener.revoked(lost),
      failed: (error) => listener.failed(error),
    },
    end() {
      ending = listener.revoked(false);
      return ending;
    },
  };
}
