// Judges a run from two lists alone. It imports nothing, so it shares no fault with what it checks.

/** An input that Kafka acknowledged. It must come out as `parts` records, numbered from 0. */
export interface Order {
  readonly key: string;
  readonly sequence: number;
  readonly parts: number;
}

export interface Part {
  readonly key: string;
  readonly sequence: number;
  readonly part: number;
}

/** Each list names records as `key/sequence/part`. */
export interface Verdict {
  readonly lost: string[];
  /** First appeared after a later record of their key, or in another partition than the rest of it. */
  readonly reordered: string[];
  readonly repeated: string[];
  /** Belong to no input. */
  readonly invented: string[];
}

export const flawless: Verdict = { lost: [], reordered: [], repeated: [], invented: [] };

export const nameOf = ({ key, sequence, part }: Part) => `${key}/${sequence}/${part}`;

/** `orders` as they were written, and `output` in the order of each partition. */
export function audit(orders: readonly Order[], output: readonly (Part & { partition: number })[]): Verdict {
  const expected = orders.flatMap((order) =>
    Array.from({ length: order.parts }, (_, part) => nameOf({ ...order, part })),
  );
  const ranks = new Map(expected.map((name, rank) => [name, rank]));
  const missing = new Set(expected);
  const furthest = new Map<string, { rank: number; partition: number }>();
  const verdict = structuredClone(flawless);
  for (const record of output) {
    const { key, partition } = record;
    const name = nameOf(record);
    const rank = ranks.get(name);
    const before = furthest.get(key) ?? { rank: -1, partition };
    if (rank === undefined) verdict.invented.push(name);
    else if (!missing.delete(name)) verdict.repeated.push(name);
    else if (rank < before.rank || partition !== before.partition) verdict.reordered.push(name);
    else furthest.set(key, { rank, partition });
  }
  return { ...verdict, lost: [...missing] };
}
