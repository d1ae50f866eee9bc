import type { GroupListener, Log, Membership } from "../../../log/log.ts";
import type { InletBinding, StartPosition } from "../../../streamlet/binding.ts";
import type { TimeService } from "../../clock.ts";
import { positionsAt } from "../../topics/start-position.ts";
import { readBroadcast } from "../broadcast.ts";
import { followPattern } from "./pattern.ts";

export interface Subscription {
  readonly log: Log;
  readonly binding: InletBinding;
  readonly listener: GroupListener;
  readonly time: TimeService;
  /** Aborts when the inlet is done with it, which may be before it has begun. */
  readonly left: AbortSignal;
}

/** Joins an inlet's group. `from` applies where the group has committed nothing. */
export type Join = (
  topics: readonly string[],
  from: StartPosition | undefined,
  listener: GroupListener,
  signal: AbortSignal,
) => Promise<Membership>;

/**
 * Starts an inlet's supply of records. Whatever its kind, the listener sees a group. `onMember` is called as
 * soon as commits can be made, and the promise resolves when the inlet counts as ready.
 */
export async function subscribe(
  subscription: Subscription,
  broadcast: boolean,
  onMember: (membership: Membership) => void,
): Promise<Membership> {
  if (broadcast) return readBroadcast(subscription, onMember);
  const { log, binding, listener, left } = subscription;
  const { topic, group, start } = binding;
  const join: Join = (topics, from, member, signal) => {
    const firstPositions = from === undefined ? undefined : (name: string) => positionsAt(log, name, from);
    return log.join({ id: group, topics, properties: topic.consumer, firstPositions, signal }, member);
  };
  const membership = await (topic.pattern === undefined
    ? join([topic.name], start, listener, left)
    : followPattern(subscription, topic.pattern, join));
  onMember(membership);
  return membership;
}
