import { Counting } from "./counting.ts";
import type { Trial } from "./measures.ts";
import type { Figures } from "./report.ts";

const TIMED_WINDOWS = 4;
const RECORDS_A_KEY = 20;
/** A window's first records, one in each partition, close the one before. */
const OPENERS = 6;
const FIRST_BACKLOG = 1000;

export async function windows({ arena, contender, records, nodeFlags }: Trial): Promise<Figures> {
  const perRound = Math.ceil(records / TIMED_WINDOWS);
  const timed = perRound * TIMED_WINDOWS;
  const keys = Math.ceil(records / RECORDS_A_KEY);
  const counting = await Counting.open(arena, contender, { kind: "windows", keys, perRound });
  await counting.add(timed / 2 + OPENERS);
  await counting.hold(timed);
  const { releasedAt, cpuSeconds, peakMiB } = await counting.run(nodeFlags, async (worker) => {
    const before = worker.cpuSeconds();
    const releasedAt = await counting.release();
    await counting.catchUp(worker);
    return { releasedAt, cpuSeconds: worker.cpuSeconds() - before, peakMiB: worker.peakMiB() };
  });
  const { endedAt } = await counting.finish();
  return {
    windowsRecordsPerSecond: (timed / (endedAt - releasedAt)) * 1000,
    windowsCpuSecondsPerMillion: (cpuSeconds / timed) * 1e6,
    windowsPeakMiB: peakMiB,
  };
}

export async function restore({ arena, contender, records, nodeFlags }: Trial): Promise<Figures> {
  const keys = Math.ceil(records / 2);
  const waiting = Math.min(FIRST_BACKLOG, keys);
  const counting = await Counting.open(arena, contender, { kind: "totals", keys, perRound: keys });
  await counting.add(keys);
  await counting.run([], () => {});
  await counting.add(waiting);
  const { launchedAt, ...costs } = await counting.run(nodeFlags, async (worker) => {
    const observed = {
      launchedAt: worker.launchedAt,
      restoreCpuSeconds: worker.cpuSeconds(),
      restorePeakMiB: worker.peakMiB(),
    };
    // The other keys prove that all were restored, but would drown the restore in a profile.
    if (nodeFlags.length === 0) {
      await counting.add(keys - waiting);
      await counting.catchUp(worker);
    }
    return observed;
  });
  const restoreMs = (await counting.finish()).begunAt - launchedAt;
  return { restoreMs, restoreKeysPerSecond: (keys / restoreMs) * 1000, ...costs };
}
