import { deferred } from "../../../common/promises.ts";
import { errorOf } from "../../../problems/problem.ts";
import type { GroupListener, GroupSpec, Membership, Position } from "../../log.ts";
import { partitionKey } from "../../partition-key.ts";
import type { Cluster } from "../network/cluster.ts";
import type { ConsumerSettings } from "../properties/roles.ts";
import { request } from "../protocol/requests.ts";
import { Fetcher } from "../read/fetcher.ts";
import { relocate } from "../read/out-of-range.ts";
import { partitionsOf } from "../topics.ts";
import { Coordinator } from "./coordinator.ts";
import { Generation } from "./generation.ts";
import { type Applicant, joinGroup } from "./join.ts";
import { startingPositions } from "./starting-positions.ts";

const FOR_EVER = Number.POSITIVE_INFINITY;
const FAREWELL_MS = 2000;

/** A member of a consumer group: it joins, reads until the group rebalances, hands back, and joins again. */
export class KafkaMember implements Membership {
  readonly #joined = deferred();
  readonly #coordinator: Coordinator;
  readonly #applicant: Applicant;
  readonly #listener: GroupListener;
  readonly #firstPositions: GroupSpec["firstPositions"];
  readonly #assignOnly: boolean;
  readonly #original: ReadonlySet<string>;
  /** The one whose partitions the listener was last given. */
  #generation: Generation | undefined;
  #fetcher: Fetcher | undefined;
  #delivery: Promise<void> = Promise.resolve();
  #farewell: Promise<void> | undefined;

  constructor(
    cluster: Cluster,
    { id, topics, firstPositions, assignOnly = false }: GroupSpec,
    settings: ConsumerSettings,
    listener: GroupListener,
  ) {
    this.#coordinator = new Coordinator(cluster, cluster.openLane(), id);
    this.#applicant = { memberId: "", topics, settings };
    this.#listener = listener;
    this.#firstPositions = firstPositions;
    this.#assignOnly = assignOnly;
    this.#original = new Set(partitionsOf(cluster, topics).map(partitionKey));
    this.#run().catch((error) => this.#fail(error));
  }

  /** Resolves once the first assignment has been handed over. */
  get joined(): Promise<void> {
    return this.#joined.promise;
  }

  get connected(): boolean {
    return !this.#stopped && this.#generation?.phase === "stable" && this.#generation.inTouch;
  }

  async commit(positions: readonly Position[]): Promise<boolean> {
    if (this.#farewell !== undefined || this.#generation === undefined) return false;
    return this.#generation.commit(positions).catch((error) => {
      if (this.#farewell === undefined) throw error;
      return false;
    });
  }

  leave(): Promise<void> {
    this.#farewell ??= this.#sayFarewell().catch(() => {
      // The group will notice by itself when the session runs out.
    });
    return this.#farewell;
  }

  get #stopped(): boolean {
    return this.#coordinator.lane.closed.aborted;
  }

  async #run(): Promise<never> {
    const coordinator = this.#coordinator;
    const { settings } = this.#applicant;
    for (;;) {
      const admission = await coordinator.lane.retry(() => joinGroup(coordinator, this.#applicant), FOR_EVER);
      const generation = new Generation(coordinator, admission, settings);
      const start = {
        partitions: admission.partitions,
        settings,
        original: this.#original,
        firstPositions: this.#firstPositions,
      };
      const positions = await coordinator.lane.retry(
        () => startingPositions(coordinator, generation, start),
        FOR_EVER,
      );
      coordinator.lane.closed.throwIfAborted();
      if (positions !== undefined) await this.#serve(generation, positions);
      await generation.end();
    }
  }

  async #serve(generation: Generation, positions: readonly Position[]): Promise<void> {
    const { cluster } = this.#coordinator;
    const { settings } = this.#applicant;
    this.#listener.assigned(positions);
    this.#generation = generation;
    this.#joined.resolve();
    const stretches = (this.#assignOnly ? [] : positions).map((position) => ({
      ...position,
      until: FOR_EVER,
    }));
    const fetcher = new Fetcher(cluster, settings, stretches, async (lost) => {
      const offset = await relocate(cluster, lost, settings.reset);
      // As at the first start: the next owner must not choose a later end.
      if (settings.reset === "latest") await generation.commit([{ ...lost, offset }]);
      return offset;
    });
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
      for (let doubt = generation.doubt(); doubt !== undefined; doubt = generation.doubt()) await doubt;
      if (generation.phase !== "stable" || this.#stopped) return;
      await this.#listener.received(batch);
    }
  }

  #fail(thrown: unknown): void {
    const error = errorOf(thrown);
    this.#joined.reject(error);
    if (this.#stopped) return;
    void this.leave();
    if (this.#generation !== undefined) this.#listener.failed(error);
  }

  /** On a lane of its own, as the usual one may be waiting in a join. */
  async #sayFarewell(): Promise<void> {
    const { cluster, lane, groupId } = this.#coordinator;
    const { memberId } = this.#applicant;
    lane.close();
    this.#fetcher?.close();
    if (memberId === "") return;
    const lastLane = cluster.openLane();
    const goodbye = new Coordinator(cluster, lastLane, groupId).send(
      request("LeaveGroup", { groupId, memberId }),
    );
    await Promise.race([goodbye, lastLane.pause(FAREWELL_MS)]).finally(() => lastLane.close());
  }
}
