import { getHeapStatistics } from "node:v8";
import { failure } from "../../problems/problem.ts";

/** The rest of the heap is for the garbage collector, the streamlet's own work, and maps while they grow. */
const shareOfHeap = 0.4;
const warnAt = 0.8;

/** Gives a check that warns as state nears its limit and throws past it, well before the heap would run out. */
export function stateBudget(
  maxBytes: number | undefined,
  warn: (message: string) => void,
): (bytes: number) => void {
  const limit = maxBytes ?? getHeapStatistics().heap_size_limit * shareOfHeap;
  const hint =
    "Add replicas, or memory; give the state a `ttl`, or shorter windows; or set `max-state-size`.";
  const mebibytes = (bytes: number): string => `${(bytes / 2 ** 20).toFixed(1)} MiB`;
  let warned = false;
  return (bytes) => {
    const holds = `This replica holds ${mebibytes(bytes)} of state, and may hold ${mebibytes(limit)}.`;
    if (bytes > limit) throw failure("state-too-large", `${holds} What was committed is safe.`, { hint });
    if (bytes > limit * warnAt && !warned) warn(`${holds} ${hint}`);
    warned = bytes > limit * (warned ? warnAt - 0.1 : warnAt);
  };
}
