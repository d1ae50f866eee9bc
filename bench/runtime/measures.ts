import { setTimeout as sleep } from "node:timers/promises";
import type { Arena } from "./arena.ts";
import type { Contender, ContenderName } from "./contenders.ts";
import type { Figures } from "./report.ts";
import { afterWarmUp, median, type Point, percentile } from "./series.ts";
import { restore, windows } from "./state-measures.ts";

export interface Sizes {
  readonly records: number;
  /** How long latency and idleness are watched. */
  readonly seconds: number;
}

export interface Trial extends Sizes {
  readonly arena: Arena;
  readonly contender: Contender;
  /** For Streamwright's worker in the run that is timed. */
  readonly nodeFlags: readonly string[];
}

/** In the order they run: the largest is last, so that what it leaves in the page cache troubles no other. */
export const measures = { throughput, launch, latency, idle, windows, restore, tenfold };

export type MeasureName = keyof typeof measures;
export const measureNames = Object.keys(measures) as MeasureName[];

export const profiledMeasures: readonly MeasureName[] = ["throughput", "windows", "restore"];

const entrants: Partial<Record<MeasureName, readonly ContenderName[]>> = {
  windows: ["streamwright", "kafka-streams"],
  restore: ["streamwright", "kafka-streams"],
  tenfold: ["streamwright"],
};

export function takesPart(contender: ContenderName, measure: MeasureName): boolean {
  return entrants[measure]?.includes(contender) ?? true;
}

const RATE = 1000;
const SMALL_BACKLOG = 1000;
const LAUNCHES = 3;
const BURST = 100_000;
const SETTLING_MS = 10_000;

/** Has the broker and the referee compile their hot paths, which would otherwise slow whoever goes first. */
export async function warmUpBroker(arena: Arena, { records }: Sizes): Promise<void> {
  const { topic } = await arena.newInput(Math.min(records, BURST));
  await arena.referee.probe({ input: topic, outputs: [topic, topic] }, 3 * RATE, RATE);
}

function throughput(trial: Trial): Promise<Figures> {
  return drain(trial, trial.records, trial.nodeFlags);
}

async function tenfold(trial: Trial): Promise<Figures> {
  const { peakMiB, recordsPerSecond } = await drain(trial, trial.records * 10, []);
  return { tenfoldPeakMiB: peakMiB, tenfoldRecordsPerSecond: recordsPerSecond };
}

async function drain(trial: Trial, timed: number, nodeFlags: readonly string[]): Promise<Figures> {
  const { arena, contender, records } = trial;
  const warmUp = Math.ceil(records / 2);
  const input = await arena.backlog(warmUp + timed);
  const { outputs, cpuSeconds, peakMiB } = await arena.run(
    { contender, input, tuning: "throughput", nodeFlags },
    ({ worker, cpuSeconds }) => ({ cpuSeconds, peakMiB: worker.peakMiB() }),
  );
  return { ...afterWarmUp(warmUp, outputs, cpuSeconds), peakMiB };
}

async function launch({ arena, contender }: Trial): Promise<Figures> {
  const input = await arena.backlog(SMALL_BACKLOG);
  const times: number[] = [];
  while (times.length < LAUNCHES) {
    const { outputs, launchedAt } = await arena.run(
      { contender, input, tuning: "latency" },
      ({ worker }) => ({
        launchedAt: worker.launchedAt,
      }),
    );
    times.push((outputs[0] as Point).time - launchedAt);
  }
  return { launchMs: median(times) };
}

async function latency({ arena, contender, records, seconds }: Trial): Promise<Figures> {
  const input = await arena.newInput(Math.min(records, BURST));
  const timed = seconds * RATE;
  const { micros } = await arena.run({ contender, input, tuning: "latency" }, async ({ job }) => ({
    micros: (await arena.referee.probe(job, 2 * timed, RATE)).slice(timed),
  }));
  return { p50Ms: percentile(micros, 50) / 1000, p99Ms: percentile(micros, 99) / 1000 };
}

async function idle({ arena, contender, seconds }: Trial): Promise<Figures> {
  const input = await arena.backlog(SMALL_BACKLOG);
  const { share } = await arena.run({ contender, input, tuning: "throughput" }, async ({ worker }) => {
    await sleep(Math.min(SETTLING_MS, seconds * 1000));
    const before = worker.cpuSeconds();
    await sleep(seconds * 1000);
    return { share: (worker.cpuSeconds() - before) / seconds };
  });
  return { idleCpuPercent: share * 100 };
}
