import { deferred, Notifier, oneAtATime } from "../../../common/promises.ts";
import type { Position } from "../../log.ts";
import { partitionKey } from "../../partition-key.ts";
import type { ConsumerSettings } from "../properties/role-settings.ts";
import { CODE } from "../protocol/errors.ts";
import { byTopic, flatten, request } from "../protocol/requests.ts";
import { topicExists } from "../topics.ts";
import type { Coordinator } from "./coordinator.ts";
import type { JoinResult } from "./join.ts";

const FOR_EVER = Number.POSITIVE_INFINITY;

/** `ending`: the partitions must be given up, but can still be committed. `lost`: they are another's already. */
type Phase = "stable" | "ending" | "lost" | "over";

/** A member's hold on its partitions between two rebalances: its heartbeats and its commits. */
export class Generation {
  phase: Phase = "stable";
  /** Whether the last heartbeat was answered. */
  connected = true;
  readonly joinResult: JoinResult;
  readonly #ending = deferred();
  /** Resolves when it is no longer stable, and rejects if the heartbeat meets an error that is not retriable. */
  readonly ending = this.#ending.promise;
  readonly #heartbeatAnswered = new Notifier();
  readonly #inTurn = oneAtATime();
  readonly #coordinator: Coordinator;
  readonly #settings: ConsumerSettings;
  readonly #owned: ReadonlySet<string>;
  #lastHeartbeatAt = performance.now();

  constructor(coordinator: Coordinator, joinResult: JoinResult, settings: ConsumerSettings) {
    this.#coordinator = coordinator;
    this.joinResult = joinResult;
    this.#settings = settings;
    this.#owned = new Set(joinResult.partitions.map(partitionKey));
    this.#heartbeatLoop().catch((error) => {
      this.#ending.reject(error);
      this.#move("over");
    });
  }

  /** After a silence as long as the session (this process may have been frozen), the group may have moved on. */
  get inDoubt(): boolean {
    const silence = performance.now() - this.#lastHeartbeatAt;
    return this.phase === "stable" && silence > this.#settings.sessionTimeoutMs;
  }

  /** Resolves when a heartbeat is answered or the phase changes. */
  nextHeartbeat(): Promise<void> {
    return this.#heartbeatAnswered.wait();
  }

  /** One after another, so that a retried commit cannot undo a later one. */
  commit(positions: readonly Position[]): Promise<boolean> {
    return this.#inTurn(() => this.#coordinator.network.retry(() => this.#commit(positions), FOR_EVER));
  }

  /** Lets the commits under way finish, and stops the heartbeat. */
  end(): Promise<void> {
    return this.#inTurn(async () => this.#move("over"));
  }

  get #held(): boolean {
    return this.phase === "stable" || this.phase === "ending";
  }

  get #identity(): { groupId: string; memberId: string; groupGenerationId: number } {
    const { memberId, generationId } = this.joinResult;
    return { groupId: this.#coordinator.key, memberId, groupGenerationId: generationId };
  }

  async #commit(positions: readonly Position[]): Promise<boolean> {
    if (!this.#held || !positions.every((position) => this.#owned.has(partitionKey(position)))) return false;
    if (positions.length === 0) return true;
    const commit = request("OffsetCommit", { ...this.#identity, topics: byTopic(positions) });
    for (const { topic, errorCode } of flatten((await this.#coordinator.send(commit)).responses)) {
      // A deleted topic has no offsets to keep, and retrying would hold up every later commit for ever.
      if (errorCode === CODE.unknownTopic && !(await topicExists(this.#coordinator.cluster, topic))) continue;
      if (!this.#accepted(errorCode, "commit the offsets of")) return false;
    }
    return true;
  }

  /** It goes on while the partitions are being given up, however long that takes. */
  async #heartbeatLoop(): Promise<void> {
    const { network, cluster } = this.#coordinator;
    let checkedAt = performance.now();
    while (this.#held) {
      await network.pause(this.#settings.heartbeatMs);
      await network.retry(() => this.#heartbeat(), FOR_EVER);
      if (performance.now() - checkedAt < cluster.settings.metadataMaxAgeMs) continue;
      checkedAt = performance.now();
      // Beside the heartbeat, which must not wait for it. If it fails, the next check will do.
      this.#rebalanceIfGrown().catch(() => {});
    }
  }

  async #heartbeat(): Promise<void> {
    if (!this.#held) return;
    const sentAt = performance.now();
    try {
      const heartbeat = request("Heartbeat", this.#identity);
      const { errorCode } = await this.#coordinator.send(heartbeat, this.#settings.sessionTimeoutMs);
      this.#accepted(errorCode, "take a heartbeat for");
    } catch (error) {
      this.connected = false;
      throw error;
    }
    this.connected = true;
    this.#lastHeartbeatAt = sentAt;
    this.#heartbeatAnswered.notify();
  }

  async #rebalanceIfGrown(): Promise<void> {
    const { partitionCounts } = this.joinResult;
    if (partitionCounts.size === 0) return;
    const { topics } = await this.#coordinator.cluster.refresh([...partitionCounts.keys()]);
    if (topics.some(({ name, leaders }) => leaders.length !== partitionCounts.get(name)))
      this.#move("ending");
  }

  #accepted(code: number, action: string): boolean {
    if (code === CODE.rebalanceInProgress) this.#move("ending");
    else if (code === CODE.unknownMember || code === CODE.illegalGeneration) this.#move("lost");
    else this.#coordinator.requireSuccess(code, action);
    return code === CODE.none;
  }

  #move(phase: Exclude<Phase, "stable">): void {
    if (this.#held || phase === "over") this.phase = phase;
    this.#ending.resolve();
    this.#heartbeatAnswered.notify();
  }
}
