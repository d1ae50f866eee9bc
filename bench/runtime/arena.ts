import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../src/problems/problem.ts";
import type { Contender, Tuning } from "./contenders.ts";
import { runIn } from "./install.ts";
import type { Job, Referee } from "./referee.ts";
import type { Point, Series } from "./series.ts";
import { type Command, startWorker, type Worker } from "./worker.ts";

export interface Input {
  readonly topic: string;
  readonly records: number;
}

interface Entry {
  readonly contender: Contender;
  readonly input: Input;
  readonly tuning: Tuning;
  readonly nodeFlags?: readonly string[];
}

/** A worker that has just caught up with its input. */
interface CaughtUp {
  readonly job: Job;
  readonly worker: Worker;
  readonly cpuSeconds: Series;
}

export const POLL_MS = 250;
export const STALL_MS = 90_000;

/** Runs contenders against one broker, each time with new outputs and a new group. */
export class Arena {
  readonly referee: Referee;
  readonly #folder: string;
  readonly #backlogs = new Map<number, Promise<Input>>();
  #names = 0;

  constructor(referee: Referee, folder: string) {
    this.referee = referee;
    this.#folder = folder;
  }

  /** An input that all contenders share, so nothing may be added to it. */
  backlog(records: number): Promise<Input> {
    const backlog = this.#backlogs.get(records) ?? this.newInput(records);
    this.#backlogs.set(records, backlog);
    return backlog;
  }

  async newInput(records: number): Promise<Input> {
    const topic = this.newName("input");
    await this.referee.create([topic]);
    await this.referee.load(topic, records);
    await this.sync();
    return { topic, records };
  }

  newName(stem: string): string {
    return `${stem}-${++this.#names}`;
  }

  /** Call after loading, or the kernel would write the records out during someone's run. */
  sync(): Promise<void> {
    return runIn(this.#folder, "sync", ["--file-system", "."]);
  }

  launch(command: Command): Worker {
    return startWorker(command, this.#folder);
  }

  /** Launches a worker, lets it catch up, observes it, stops it, and checks all that it wrote. */
  async run<T>(entry: Entry, observe: (run: CaughtUp) => T | Promise<T>): Promise<T & { outputs: Series }> {
    const { contender, input, tuning, nodeFlags = [] } = entry;
    const group = this.newName(contender.name);
    const job: Job = { group, input: input.topic, outputs: [`${group}-valid`, `${group}-invalid`] };
    await this.referee.create(job.outputs);
    const worker = this.launch(await contender.command(job, tuning, nodeFlags));
    try {
      const cpuSeconds = await this.#catchUp(worker, job, input.records);
      const observed = await observe({ job, worker, cpuSeconds });
      await worker.stop();
      const outputs = await this.referee.check(job);
      await this.referee.delete(job.outputs);
      return { ...observed, outputs };
    } catch (cause) {
      await worker.stop();
      throw new Error(`${contender.name} failed. ${messageOf(cause)}\n${worker.output()}`.trim(), { cause });
    }
  }

  async #catchUp(worker: Worker, job: Job, records: number): Promise<Series> {
    const cpuSeconds: Point[] = [{ time: worker.launchedAt, total: 0 }];
    let progress: Point = { time: Date.now(), total: 0 };
    while (progress.total < records) {
      await sleep(POLL_MS);
      const total = await this.referee.count(job.outputs);
      const time = Date.now();
      cpuSeconds.push({ time, total: worker.cpuSeconds() });
      if (total > progress.total) progress = { time, total };
      if (time - progress.time > STALL_MS) throw new Error(`It stalled at ${total} of ${records} records.`);
    }
    return cpuSeconds;
  }
}
