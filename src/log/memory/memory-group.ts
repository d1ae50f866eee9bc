import { setImmediate } from "node:timers/promises";
import { assignPartitions } from "../assignment.ts";
import { groupActive, logClosed, nothingCommitted } from "../failures.ts";
import { joinedOrLeft } from "../joined-or-left.ts";
import type { Commit, GroupListener, GroupSpec, Membership, Position, TopicPartition } from "../log.ts";
import { partitionKey } from "../partition-key.ts";
import { MemoryMember, type ReadLimit } from "./memory-member.ts";
import type { MemoryTopic } from "./memory-topic.ts";

/** A consumer group. As in Kafka's classic protocol, every change of members takes all partitions from all. */
export class MemoryGroup {
  readonly #id: string;
  readonly #topicNamed: (name: string) => MemoryTopic;
  readonly #limit: ReadLimit;
  readonly #members = new Set<MemoryMember>();
  readonly #committed = new Map<string, Commit>();
  #rebalancing = false;
  #changed = false;

  constructor(id: string, topicNamed: (name: string) => MemoryTopic, limit: ReadLimit) {
    this.#id = id;
    this.#topicNamed = topicNamed;
    this.#limit = limit;
  }

  get quiet(): boolean {
    return !this.#rebalancing && [...this.#members].every((member) => member.quiet);
  }

  get hasMembers(): boolean {
    return this.#members.size > 0;
  }

  committed(topic: string): Commit[] {
    const positions = [...this.#committed.values()].filter((position) => position.topic === topic);
    return positions.sort((a, b) => a.partition - b.partition);
  }

  async join(spec: GroupSpec, listener: GroupListener): Promise<Membership> {
    for (const topic of spec.topics) {
      if (this.committed(topic).length === this.#topicNamed(topic).partitionCount) continue;
      for (const first of (await spec.firstPositions?.(topic)) ?? [])
        if (!this.#committed.has(partitionKey(first))) this.commit([first]);
    }
    const member = new MemoryMember(spec, listener, this.#limit, () => this.#remove(member));
    this.#members.add(member);
    void this.#rebalance();
    await joinedOrLeft(member.joined.promise, () => this.#remove(member), spec.signal);
    return {
      commit: async (positions) => {
        if (!positions.every((position) => member.owns(position))) return false;
        this.commit(positions);
        return true;
      },
      get connected() {
        return member.active;
      },
      leave: async () => this.#remove(member),
    };
  }

  move(positions: readonly Commit[]): void {
    if (this.hasMembers) throw groupActive(this.#id);
    this.commit(positions);
  }

  commit(positions: readonly Commit[]): void {
    for (const { topic, partition, offset, metadata } of positions) {
      const commit = { topic, partition, offset, ...(metadata && { metadata }) };
      this.#committed.set(partitionKey(commit), commit);
    }
  }

  forget(topic: string): void {
    for (const position of this.committed(topic)) this.#committed.delete(partitionKey(position));
  }

  wake(): void {
    for (const member of this.#members) member.wake();
  }

  close(): void {
    for (const member of this.#members) {
      member.joined.reject(logClosed());
      member.stop();
    }
    this.#members.clear();
  }

  #remove(member: MemoryMember): void {
    member.stop();
    if (this.#members.delete(member)) void this.#rebalance();
  }

  async #rebalance(): Promise<void> {
    this.#changed = true;
    if (this.#rebalancing) return;
    this.#rebalancing = true;
    while (this.#changed) {
      await setImmediate();
      await Promise.all([...this.#members].map((member) => member.revoke()));
      this.#changed = false;
      const shares = assignPartitions([...this.#members], (topic) => this.#topicNamed(topic).partitionCount);
      for (const [member, share] of shares) {
        if (!this.#members.has(member)) continue;
        member.assign(() => share.map((partition) => this.#startOf(partition, member)), this.#topicNamed);
      }
    }
    this.#rebalancing = false;
  }

  #startOf(at: TopicPartition, member: MemoryMember): Position {
    const committed = this.#committed.get(partitionKey(at));
    if (committed !== undefined) return committed;
    if (member.reset === "none") throw nothingCommitted(this.#id, at);
    if (member.reset !== "latest") return { ...at, offset: 0 };
    // Committed at once, or the next owner would start at a later end and miss what came between.
    const end = { ...at, offset: this.#topicNamed(at.topic).end(at.partition) };
    this.commit([end]);
    return end;
  }
}
