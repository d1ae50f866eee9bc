import { deferred } from "../../../common/promises.ts";
import { errorOf } from "../../../problems/problem.ts";
import type { GroupListener, GroupSpec, Membership, Position } from "../../log.ts";
import { partitionKey } from "../../partition-key.ts";
import type { Cluster } from "../network/cluster.ts";
import type { ConsumerSettings } from "../properties/role-settings.ts";
import { request } from "../protocol/requests.ts";
import { Fetcher } from "../read/fetcher.ts";
import { resetOffset } from "../read/reset-offset.ts";
import { partitionsOf } from "../topics.ts";
import { Coordinator } from "./coordinator.ts";
import { Generation } from "./generation.ts";
import { type JoiningMember, joinGroup } from "./join.ts";
import { startingPositions } from "./starting-positions.ts";

const FOR_EVER = Number.POSITIVE_INFINITY;
const LEAVE_TIMEOUT_MS = 2000;

/** A member of a consumer group: it joins, reads until the group rebalances, hands back, and joins again. */
export class KafkaMember implements Membership {
  /** Resolves once the first assignment has been handed over. */
  readonly joined = deferred();
  readonly #coordinator: Coordinator;
  readonly #member: JoiningMember;
  readonly #listener: GroupListener;
  readonly #gate: GroupSpec["gate"];
  /** The one whose partitions the listener was last given. */
  #generation: Generation | undefined;
  #fetcher: Fetcher | undefined;
  #delivery: Promise<void> = Promise.resolve();
  #leaving: Promise<void> | undefined;

  constructor(cluster: Cluster, group: GroupSpec, settings: ConsumerSettings, listener: GroupListener) {
    const original = new Set(partitionsOf(cluster, group.topics).map(partitionKey));
    this.#coordinator = new Coordinator(cluster, cluster.openNetworkClient(), group.id);
    this.#member = { ...group, memberId: "", settings, original };
    this.#listener = listener;
    this.#gate = group.gate;
    this.#run().catch((error) => this.#fail(error));
  }

  get connected(): boolean {
    return !this.#stopped && this.#generation?.phase === "stable" && this.#generation.connected;
  }

  async commit(positions: readonly Position[]): Promise<boolean> {
    if (this.#leaving !== undefined || this.#generation === undefined) return false;
    return this.#generation.commit(positions).catch((error) => {
      if (this.#leaving === undefined) throw error;
      return false;
    });
  }

  leave(): Promise<void> {
    this.#leaving ??= this.#leaveGroup().catch(() => {
      // The group will notice by itself when the session runs out.
    });
    return this.#leaving;
  }

  get #stopped(): boolean {
    return this.#coordinator.network.closed.aborted;
  }

  async #run(): Promise<never> {
    const coordinator = this.#coordinator;
    const member = this.#member;
    for (;;) {
      const joinResult = await coordinator.network.retry(() => joinGroup(coordinator, member), FOR_EVER);
      const generation = new Generation(coordinator, joinResult, member.settings);
      const positions = await coordinator.network.retry(
        () => startingPositions(coordinator, generation, member),
        FOR_EVER,
      );
      coordinator.network.closed.throwIfAborted();
      if (positions !== undefined) await this.#serve(generation, positions);
      await generation.end();
    }
  }

  async #serve(generation: Generation, positions: readonly Position[]): Promise<void> {
    const { cluster } = this.#coordinator;
    const { settings, assignOnly } = this.#member;
    this.#listener.assigned(positions);
    this.#generation = generation;
    this.joined.resolve();
    const ranges = assignOnly ? [] : positions.map((position) => ({ ...position, until: FOR_EVER }));
    const reset = async (lost: Position): Promise<number> => {
      const offset = await resetOffset(cluster, lost, settings.reset);
      // As at the first start: the next owner must not choose a later end.
      if (settings.reset === "latest") await generation.commit([{ ...lost, offset }]);
      return offset;
    };
    const fetcher = new Fetcher(cluster, settings, ranges, reset, this.#gate);
    this.#fetcher = fetcher;
    // After the last generation's, whose final batch may still be in the listener's hands.
    this.#delivery = this.#delivery
      .then(() => this.#deliver(fetcher, generation))
      .catch((error) => this.#fail(error));
    await generation.ending.finally(() => fetcher.close());
    if (!this.#stopped) await this.#listener.revoked(generation.phase === "lost");
  }

  async #deliver(fetcher: Fetcher, generation: Generation): Promise<void> {
    for await (const batch of fetcher.batches()) {
      while (generation.inDoubt) await generation.nextHeartbeat();
      if (generation.phase !== "stable" || this.#stopped) return;
      await this.#listener.received(batch);
    }
  }

  #fail(thrown: unknown): void {
    const error = errorOf(thrown);
    this.joined.reject(error);
    if (this.#stopped) return;
    void this.leave();
    if (this.#generation !== undefined) this.#listener.failed(error);
  }

  /** On a connection of its own, as the usual one may be waiting in a join. */
  async #leaveGroup(): Promise<void> {
    const { cluster, network, key: groupId } = this.#coordinator;
    const { memberId } = this.#member;
    network.close();
    this.#fetcher?.close();
    if (memberId === "") return;
    const leaveClient = cluster.openNetworkClient();
    const left = new Coordinator(cluster, leaveClient, groupId).send(
      request("LeaveGroup", { groupId, memberId }),
    );
    await Promise.race([left, leaveClient.pause(LEAVE_TIMEOUT_MS)]).finally(() => leaveClient.close());
  }
}
