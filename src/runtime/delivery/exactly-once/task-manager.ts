import { deferred } from "../../../common/promises.ts";
import type { GroupListener, Position } from "../../../log/log.ts";
import type { InletBinding, StartPosition } from "../../../streamlet/binding.ts";
import { stateBudget } from "../../state/budget.ts";
import { positionsAt } from "../../topics/start-position.ts";
import type { BoundInlet, Consumer, StreamletParts } from "../delivery-mode.ts";
import { GroupMember, warnIfFenced } from "../group-member.ts";
import { Assignment } from "./assignment.ts";
import { checkStoredState } from "./preconditions.ts";
import { openTaskInlet, type TaskInlet } from "./task-inlet.ts";

/**
 * Runs the inlets of one consumer group exactly once. The group only says which partitions are this replica's.
 * What makes them safe is each partition's transactional id: taking it over fences any earlier owner.
 */
export class TaskManager implements Consumer, GroupListener {
  readonly #group: string;
  readonly #bound: readonly BoundInlet[];
  readonly #parts: StreamletParts;
  readonly #checkSize: (bytes: number) => void;
  readonly #member = new GroupMember();
  readonly #working = deferred();
  #inlets: readonly TaskInlet[] = [];
  #assignment: Assignment | undefined;
  #stopped = false;

  constructor(group: string, inlets: readonly BoundInlet[], parts: StreamletParts) {
    this.#group = group;
    this.#bound = inlets;
    this.#parts = parts;
    this.#checkSize = stateBudget(parts.binding.maxStateBytes, parts.topics.warn);
  }

  get connected(): boolean {
    return this.#member.connected && (this.#assignment?.working ?? false);
  }

  /** Resolves once the state of its partitions is restored. */
  async start(): Promise<void> {
    this.#inlets = await Promise.all(this.#bound.map((inlet) => openTaskInlet(inlet, this.#parts)));
    if (this.#stopped) return;
    const changelogs = this.#parts.states.map(({ changelog }) => changelog.topic.name);
    await checkStoredState(this.#group, this.#inlets, changelogs);
    await this.#join();
    await this.#working.promise;
  }

  assigned(positions: readonly Position[]): void {
    if (this.#stopped) return;
    const onFailure = (thrown: unknown): void => this.#onFailure(assignment, thrown);
    const assignment: Assignment = new Assignment(this.#inlets, {
      ...this.#parts,
      group: this.#group,
      checkSize: this.#checkSize,
      onFailure,
    });
    this.#assignment = assignment;
    this.#parts.pipeline
      .tracked(() => assignment.start(positions))
      .then(this.#working.resolve, (thrown) => assignment.stopped || onFailure(thrown));
  }

  async received(): Promise<void> {}

  async revoked(lost: boolean): Promise<void> {
    const assignment = this.#assignment;
    if (assignment === undefined) return;
    assignment.stop();
    for (const { reader } of this.#inlets) reader.revoke();
    if (!lost) await assignment.finish();
    if (assignment !== this.#assignment) return;
    this.#assignment = undefined;
    assignment.close();
    for (const { reader } of this.#inlets) reader.unassign();
  }

  failed(error: Error): void {
    this.#parts.pipeline.fail(error);
  }

  follow(): Promise<void> | undefined {
    return this.#assignment?.follow();
  }

  stop(): void {
    this.#stopped = true;
    this.#assignment?.stop();
  }

  async drain(): Promise<void> {
    await this.#assignment?.finish();
  }

  freeze(): void {
    void this.#assignment?.committer.close();
  }

  /** What was done is sealed by now, so this only waits for the last transactions to be sent. */
  async commit(): Promise<void> {
    await this.#assignment?.committer.close();
  }

  leave(): Promise<void> {
    this.#assignment?.close();
    return this.#member.leave();
  }

  #join(): Promise<void> {
    const [{ log }] = this.#inlets as [TaskInlet];
    const starts = new Map(this.#inlets.map(({ binding }) => [binding.topic.name, startOf(binding)]));
    const firstPositions = (topic: string): Promise<readonly Position[]> =>
      positionsAt(log, topic, starts.get(topic) as StartPosition);
    const group = { id: this.#group, topics: [...starts.keys()], assignOnly: true, firstPositions };
    return this.#member.join((signal) => log.join({ ...group, signal }, this));
  }

  #onFailure(assignment: Assignment, thrown: unknown): void {
    const { logger, pipeline } = this.#parts;
    if (assignment !== this.#assignment || this.#member.left) return;
    if (warnIfFenced(thrown, logger)) this.#rejoin().catch(pipeline.fail);
    else pipeline.fail(thrown);
  }

  /** The group may still think these partitions ours, so it must be asked anew. */
  async #rejoin(): Promise<void> {
    await this.revoked(true);
    await (await this.#member.membership())?.leave();
    if (!this.#stopped) await this.#join();
  }
}

function startOf({ start, topic }: InletBinding): StartPosition {
  const reset = { ...topic.connection, ...topic.consumer }["auto.offset.reset"];
  return start ?? (reset === "latest" ? "latest" : "earliest");
}
