import type { PartitionExtent } from "../../../log/log.ts";
import type { Task } from "../../tasks/task.ts";
import type { TaskInlet } from "./task-inlet.ts";

/** How far an inlet's topics reached at one time of the clock. */
interface Probe {
  readonly at: number;
  /** Of the topic that is being repartitioned, until all of that has been. */
  upstream: readonly PartitionExtent[] | undefined;
  end?: number;
}

/**
 * Tells a partition that is silent from one that is behind, or cut off. It notes where the topic ends; once a
 * task has got there, all that was written before that time is handled.
 */
export class CatchUpTracker {
  readonly #inlet: TaskInlet;
  readonly #probes = new WeakMap<Task, Probe>();

  constructor(inlet: TaskInlet) {
    this.#inlet = inlet;
  }

  /** Moves each task's `caughtUpAt` on as far as can be shown. `now` must be read before the call. */
  async confirm(tasks: readonly Task[], now: number): Promise<void> {
    const { log, binding, reader } = this.#inlet;
    const { topic, repartitions } = binding;
    const { name } = reader.node;
    // In this order: what has been repartitioned by the second answer is within the third.
    const upstream = repartitions && (await log.partitions(repartitions.topic.name));
    const repartitioned = repartitions
      ? await log.committed(repartitions.group, repartitions.topic.name)
      : [];
    const ends = await log.partitions(topic.name);
    const isRepartitioned = ({ partition, start, end }: PartitionExtent): boolean =>
      (repartitioned.find((each) => each.partition === partition)?.offset ?? start) >= end;

    for (const task of tasks) {
      const passes = (probe: Probe): boolean => {
        if (probe.upstream?.every(isRepartitioned)) probe.upstream = undefined;
        if (probe.upstream === undefined) probe.end ??= ends?.[task.partition]?.end;
        const passed = probe.end !== undefined && (task.inputs.get(name)?.done ?? 0) >= probe.end;
        if (passed) task.caughtUpAt.set(name, probe.at);
        else this.#probes.set(task, probe);
        return passed;
      };
      const earlier = this.#probes.get(task);
      this.#probes.delete(task);
      if (earlier === undefined || passes(earlier)) passes({ at: now, upstream });
    }
  }
}
