import type { StartPosition } from "../../streamlet/binding.ts";

export const startHint =
  'Give `earliest`, `latest`, a time with its zone such as "2025-01-31T08:00:00Z", or offsets by partition such as "0=120,1=95".';

/** A time must have a zone: a pod's is not its deployer's. */
export function parseStart(text: string): StartPosition | undefined {
  if (text === "earliest" || text === "latest") return text;
  const day = /^(\d{4}-\d\d-\d\d)T\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d)$/.exec(text)?.[1];
  if (day !== undefined) {
    const time = Date.parse(text);
    // Date.parse takes 30 February for a day in March.
    return time >= 0 && new Date(day).toISOString().startsWith(day) ? { time } : undefined;
  }
  const pairs = text.split(",").map((pair) => /^\s*(\d{1,9})\s*=\s*(\d{1,15})\s*$/.exec(pair));
  if (pairs.includes(null)) return undefined;
  return { offsets: Object.fromEntries(pairs.map((pair) => [Number(pair?.[1]), Number(pair?.[2])])) };
}
