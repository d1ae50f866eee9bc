import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../src/problems/problem.ts";
import { type Arena, POLL_MS, STALL_MS } from "./arena.ts";
import type { Contender } from "./contenders.ts";
import type { CountJob, CountTimes } from "./referee.ts";
import type { Worker } from "./worker.ts";

/** One contender's run of a job with state. It has an input of its own, which grows as the run goes on. */
export class Counting {
  readonly #arena: Arena;
  readonly #contender: Contender;
  readonly #job: CountJob;

  static async open(
    arena: Arena,
    contender: Contender,
    plan: Pick<CountJob, "kind" | "keys" | "perRound">,
  ): Promise<Counting> {
    const app = arena.newName(contender.name);
    const job = {
      ...plan,
      app,
      group: `${app}.${plan.kind}`,
      input: `${app}.input`,
      output: `${app}.output`,
    };
    await arena.referee.create([job.input, job.output]);
    await arena.referee.openFeed(job);
    return new Counting(arena, contender, job);
  }

  private constructor(arena: Arena, contender: Contender, job: CountJob) {
    this.#arena = arena;
    this.#contender = contender;
    this.#job = job;
  }

  /** Writes the next records, which no worker sees before `release`. */
  async hold(records: number): Promise<void> {
    await this.#arena.referee.hold(this.#job, records);
    await this.#arena.sync();
  }

  /** Gives the moment, in epoch milliseconds. */
  release(): Promise<number> {
    return this.#arena.referee.release(this.#job);
  }

  async add(records: number): Promise<void> {
    await this.hold(records);
    await this.release();
  }

  /** Launches a worker with no local state, lets it catch up, observes it, and stops it. */
  async run<T>(nodeFlags: readonly string[], observe: (worker: Worker) => T | Promise<T>): Promise<T> {
    const { name, counter } = this.#contender;
    if (!counter) throw new Error(`${name} has no job with state.`);
    const worker = this.#arena.launch(await counter(this.#job, nodeFlags));
    try {
      await this.catchUp(worker);
      return await observe(worker);
    } catch (cause) {
      throw new Error(`${name} failed. ${messageOf(cause)}\n${worker.output()}`.trim(), { cause });
    } finally {
      await worker.stop();
    }
  }

  /** Until all that was released is committed. */
  async catchUp(worker: Worker): Promise<void> {
    let least = { lag: Number.POSITIVE_INFINITY, time: Date.now() };
    while (least.lag > 0) {
      await sleep(POLL_MS);
      worker.checkAlive();
      const lag = await this.#arena.referee.lag(this.#job);
      if (lag < least.lag) least = { lag, time: Date.now() };
      if (Date.now() - least.time > STALL_MS) throw new Error(`It stalled with ${lag} records to go.`);
    }
  }

  /** Checks every result, and removes the run's topics. */
  async finish(): Promise<CountTimes> {
    const { referee } = this.#arena;
    const times = await referee.checkCounts(this.#job).catch((cause) => {
      throw new Error(`${this.#contender.name} failed. ${messageOf(cause)}`, { cause });
    });
    await referee.closeFeed(this.#job);
    return times;
  }
}
