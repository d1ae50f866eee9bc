// What app/stateful.ts must give, worked out in one batch. Like the checker, it uses none of the runtime.
import type { Order } from "./checker.ts";

/** In sequences. */
export const windowSize = 20;

export const isSpoilt = ({ key, sequence }: Order) => key === "key-3" && sequence % windowSize === 7;

/** The lines of `Tally`, unsigned. The orders must end with a full window, which stays open. */
export function reckon(orders: readonly Order[]): string[] {
  const startOf = (sequence: number) => sequence - (sequence % windowSize);
  const open = startOf(orders.at(-1)!.sequence);
  const counts = new Map<string, number>();
  const windows = new Map<string, number>();
  const increase = (totals: Map<string, number>, name: string) =>
    totals.set(name, (totals.get(name) ?? 0) + 1).get(name);
  const lines: string[] = [];
  for (const order of orders) {
    const { key, sequence, parts } = order;
    if (isSpoilt(order)) {
      lines.push(`join ${key} ${sequence} none`);
      continue;
    }
    for (let part = 0; part < parts; part++) {
      lines.push(
        `count ${key} ${sequence} ${part} ${increase(counts, key)}`,
        `join ${key} ${sequence} ${part}`,
      );
      if (sequence >= open) continue;
      for (const each of [key, `bucket-${sequence % 16}`]) increase(windows, `${each} ${startOf(sequence)}`);
    }
  }
  return [...lines, ...[...windows].map(([window, count]) => `window ${window} ${count}`)];
}

/** A line that comes twice is `extra` once. */
export function compare(expected: readonly string[], found: readonly string[]) {
  const missing = new Set(expected);
  const extra = found.filter((line) => !missing.delete(line));
  return { missing: [...missing], extra };
}
