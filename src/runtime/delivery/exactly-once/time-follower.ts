import { setTimeout } from "node:timers/promises";
import { Notifier } from "../../../common/promises.ts";
import type { InletPartition } from "../../inlets/inlet-partition.ts";
import type { Task } from "../../tasks/task.ts";
import { describeHoldUp } from "../../upstream/hold-up.ts";
import { InputProgress } from "../../upstream/input-progress.ts";
import { UpstreamTracker } from "../../upstream/upstream-tracker.ts";
import type { StreamletParts } from "../delivery-mode.ts";
import type { TaskInlet } from "./task-inlet.ts";

interface FollowerParts extends StreamletParts {
  readonly signal: AbortSignal;
  /** Something has been learnt that may let time move on. */
  readonly onNews: () => void;
  /** An inlet waits for time to move on. */
  readonly onPause: () => void;
  readonly onFailure: (thrown: unknown) => void;
}

const warnEveryMs = 60_000;

/** Learns how complete the inlets of an assignment are, and pauses the partitions that run ahead of event time. */
export class TimeFollower {
  readonly #tasks: readonly Task[];
  readonly #parts: FollowerParts;
  readonly #trackers: ReadonlyMap<TaskInlet, UpstreamTracker>;
  readonly #moved = new Notifier();
  /** By inlet, while its time is held back. */
  readonly #warnedAt = new Map<TaskInlet, number>();

  constructor(tasks: readonly Task[], inlets: readonly TaskInlet[], parts: FollowerParts) {
    this.#tasks = tasks;
    this.#parts = parts;
    const timed = inlets.filter(({ reader }) => reader.node.keepsEventTime);
    this.#trackers = new Map(timed.map((inlet) => [inlet, this.#trackerOf(inlet, parts.binding.upstream)]));
  }

  /** Whether any inlet's time depends on other streamlets. */
  get followsOthers(): boolean {
    return [...this.#trackers.keys()].some(({ binding }) => binding.relayed);
  }

  assign(inlet: TaskInlet, task: Task, input: InletPartition): void {
    const tracker = this.#trackers.get(inlet);
    if (tracker !== undefined) task.progress.set(input.inlet.name, new InputProgress(inlet, input, tracker));
  }

  /** One at a time. It does not reject: where the log does not answer, time is held back. */
  async poll(): Promise<void> {
    const now = this.#parts.pipeline.time.now();
    const polls = [...this.#trackers].map(async ([inlet, tracker]) => {
      const cut = await tracker.poll(now);
      if (this.#parts.signal.aborted) return;
      this.#warnIfHeldUp(inlet, tracker, now);
      for (const task of this.#tasks) {
        const progress = task.progress.get(inlet.reader.node.name) as InputProgress;
        if (cut !== undefined) progress.add(cut);
        if (progress.paused) this.#lookAhead(progress);
      }
    });
    await Promise.all(polls);
  }

  /** Call when watermarks may have moved. */
  resume(): void {
    this.#moved.notify();
  }

  /** A partition waits if it runs ahead for one window or join, unless another waits for it. */
  gate({ reader: { node } }: TaskInlet, task: Task): Promise<void> | undefined {
    const progress = task.progress.get(node.name);
    if (progress === undefined) return undefined;
    const paces = this.#parts.timekeepers.map((timekeeper) => timekeeper.paceOf(task, node));
    const wasPaused = progress.paused;
    progress.paused = paces.includes("ahead") && !paces.includes("needed");
    if (progress.paused && !wasPaused) this.#parts.onPause();
    return progress.paused ? this.#moved.wait() : undefined;
  }

  /** Resolves once all that an inlet's topic holds now has been handled, whatever lies upstream of that. */
  async untilCaughtUp(inlet: TaskInlet): Promise<void> {
    const { signal, pipeline } = this.#parts;
    const tracker = this.#trackerOf(inlet, {});
    const all = this.#tasks.map(
      ({ inputs }) => new InputProgress(inlet, inputs.get(inlet.reader.node.name) as InletPartition, tracker),
    );
    for (;;) {
      const cut = await tracker.poll(pipeline.time.now());
      this.#warnIfHeldUp(inlet, tracker, pipeline.time.now());
      if (cut !== undefined) for (const progress of all) progress.add(cut);
      if (all.every(({ caughtUp }) => caughtUp)) return;
      await setTimeout(50, undefined, { signal });
    }
  }

  #trackerOf({ log, binding }: TaskInlet, upstream: StreamletParts["binding"]["upstream"]): UpstreamTracker {
    const { streamlet } = this.#parts.binding;
    const topics = new Map(Object.entries(upstream ?? {}));
    if (binding.repartitions !== undefined) {
      const inputs = [{ topic: binding.repartitions.topic.name, group: binding.repartitions.group }];
      topics.set(binding.topic.name, { producers: [{ streamlet, outlet: "repartition", inputs }] });
    }
    return new UpstreamTracker(log, this.#parts.binding, topics, binding.topic.name);
  }

  #lookAhead(progress: InputProgress): void {
    const { signal, pipeline, onNews, onFailure } = this.#parts;
    void pipeline.tracked(() =>
      progress.lookAhead(signal)?.then(onNews, (thrown) => signal.aborted || onFailure(thrown)),
    );
  }

  #warnIfHeldUp(inlet: TaskInlet, tracker: UpstreamTracker, now: number): void {
    const { logger } = this.#parts;
    const { name } = inlet.reader.node;
    const { holdUp } = tracker;
    if (holdUp === undefined) {
      if (this.#warnedAt.delete(inlet)) logger.info(`Event time at \`${name}\` is no longer held back.`);
    } else if (now - (this.#warnedAt.get(inlet) ?? Number.NEGATIVE_INFINITY) >= warnEveryMs) {
      this.#warnedAt.set(inlet, now);
      logger.warn(
        `Event time at \`${name}\` is held back, so its windows stay open: ${describeHoldUp(holdUp)}`,
      );
    }
  }
}
