import { deferred } from "../../../common/promises.ts";
import type { GroupListener, Membership, Position } from "../../../log/log.ts";
import { isProblemError } from "../../../problems/problem.ts";
import type { Logger } from "../../../streamlet/context.ts";
import { positionsAt } from "../../topics/start-position.ts";
import { Assignment, type AssignmentParts, type EnlistedInlet } from "./assignment.ts";
import { checkStoredState } from "./preconditions.ts";

export interface EngineParts extends Omit<AssignmentParts, "inlets" | "onFailure"> {
  /** How many inlets will enlist. */
  readonly inletCount: number;
  readonly log: Logger;
  readonly fail: (thrown: unknown) => void;
}

/**
 * Runs the inlets of one consumer group exactly once. The group only says which partitions are this replica's.
 * What makes them safe is each partition's transactional id: taking it over fences any earlier owner.
 */
export class Engine implements GroupListener {
  readonly #parts: EngineParts;
  readonly #inlets: EnlistedInlet[] = [];
  readonly #working = deferred();
  #membership: Membership | undefined;
  #assignment: Assignment | undefined;
  #stopped = false;
  #joining: Promise<void> | undefined;
  readonly #left = new AbortController();

  constructor(parts: EngineParts) {
    this.#parts = parts;
  }

  get connected(): boolean {
    return (this.#membership?.connected && this.#assignment?.working) ?? false;
  }

  get assignment(): Assignment | undefined {
    return this.#assignment;
  }

  /** Resolves once all the group's inlets have enlisted, and the state of their partitions is restored. */
  async enlist(inlet: EnlistedInlet): Promise<void> {
    if (this.#inlets.push(inlet) === this.#parts.inletCount) {
      const { group, states } = this.#parts;
      await checkStoredState(
        group,
        this.#inlets,
        states.map(({ changelog }) => changelog.topic.name),
      );
      await this.#join();
    }
    await this.#working.promise;
  }

  assigned(positions: readonly Position[]): void {
    if (this.#stopped) return;
    const onFailure = (thrown: unknown): void => this.#onFailure(assignment, thrown);
    const assignment: Assignment = new Assignment({ ...this.#parts, inlets: this.#inlets, onFailure });
    this.#assignment = assignment;
    this.#parts.pipeline
      .tracked(() => assignment.start(positions))
      .then(this.#working.resolve, (thrown) => assignment.paused || onFailure(thrown));
  }

  async received(): Promise<void> {}

  async revoked(lost: boolean): Promise<void> {
    const assignment = this.#assignment;
    if (assignment === undefined) return;
    assignment.pause();
    for (const { intake } of this.#inlets) intake.cutShort();
    if (!lost) await assignment.finish();
    if (assignment !== this.#assignment) return;
    this.#assignment = undefined;
    assignment.close();
    for (const { intake } of this.#inlets) intake.forget();
  }

  failed(error: Error): void {
    this.#parts.fail(error);
  }

  soon(): void {
    this.#assignment?.committer.soon();
  }

  stop(): void {
    this.#stopped = true;
    this.#assignment?.pause();
  }

  /** Finishes the records in hand, and commits them. */
  async drain(): Promise<void> {
    await this.#assignment?.finish();
  }

  /** Commits nothing that is not yet sealed. */
  freeze(): void {
    void this.#assignment?.committer.close();
  }

  /** After `freeze`: resolves when the last transactions have been sent. */
  async now(): Promise<void> {
    await this.#assignment?.committer.close();
  }

  async leave(): Promise<void> {
    this.#left.abort();
    this.#assignment?.close();
    // A join that is under way leaves by itself, and ends when it has.
    await this.#joining;
    await this.#membership?.leave();
  }

  async #join(): Promise<void> {
    const [{ log, binding }] = this.#inlets as [EnlistedInlet];
    const bindingOf = new Map(this.#inlets.map(({ binding }) => [binding.topic.name, binding]));
    const startOf = (topic: string): NonNullable<typeof binding.start> => {
      const { start, topic: bound } = bindingOf.get(topic) ?? binding;
      return (
        start ??
        ({ ...bound.connection, ...bound.consumer }["auto.offset.reset"] === "latest" ? "latest" : "earliest")
      );
    };
    const firstPositions = (topic: string): Promise<readonly Position[]> =>
      positionsAt(log, topic, startOf(topic));
    const { signal } = this.#left;
    const group = {
      id: this.#parts.group,
      topics: [...bindingOf.keys()],
      assignOnly: true,
      firstPositions,
      signal,
    };
    this.#joining = log.join(group, this).then(
      (membership) => {
        this.#membership = membership;
      },
      (thrown) => {
        if (!signal.aborted) this.#parts.fail(thrown);
      },
    );
    await this.#joining;
  }

  #onFailure(assignment: Assignment, thrown: unknown): void {
    if (assignment !== this.#assignment || this.#left.signal.aborted) return;
    if (!isProblemError(thrown) || thrown.code !== "kafka-fenced") {
      this.#parts.fail(thrown);
      return;
    }
    this.#parts.log.warn(`${thrown.message} What was not committed is dropped, and will be done again.`);
    // The group may still think these partitions ours, so it must be asked anew.
    const rejoin = async (): Promise<void> => {
      await Promise.all([this.revoked(true), this.#membership?.leave()]);
      if (!this.#stopped) await this.#join();
    };
    rejoin().catch(this.#parts.fail);
  }
}
