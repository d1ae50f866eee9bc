/** By code unit, so that the order is the same in every locale. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

/** The entries that have a value, sorted, so that reordering a file changes nothing that is made from it. */
export function sortedRecord<T>(entries: Iterable<readonly [string, T | undefined]>): Record<string, T> {
  const present = [...entries].filter((entry): entry is [string, T] => entry[1] !== undefined);
  return Object.fromEntries(present.sort(([a], [b]) => compareText(a, b)));
}

/** Unlike `record[key]`, this never finds `constructor`. */
export function own<T>(record: Readonly<Record<string, T>>, key: string): T | undefined {
  return Object.hasOwn(record, key) ? record[key] : undefined;
}

export function withoutUndefined<T extends object>(record: T): T {
  return Object.fromEntries(Object.entries(record).filter(([, value]) => value !== undefined)) as T;
}

export function groupBy<T, Key>(items: Iterable<T>, keyOf: (item: T) => Key): Map<Key, [T, ...T[]]> {
  const groups = new Map<Key, [T, ...T[]]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

/** The first item of each key, in order. */
export function distinctBy<T>(items: Iterable<T>, keyOf: (item: T) => unknown): T[] {
  return Array.from(groupBy(items, keyOf).values(), ([first]) => first);
}

/** Each item whose key an earlier one has, with the first that had it. */
export function repeats<T>(items: Iterable<T>, keyOf: (item: T) => unknown): [repeat: T, first: T][] {
  return [...groupBy(items, keyOf)].flatMap(([key, [first, ...rest]]) =>
    key === undefined ? [] : rest.map((repeat): [T, T] => [repeat, first]),
  );
}

export function mapValues<T, U>(
  record: Readonly<Record<string, T>>,
  transform: (value: T, name: string) => U,
): Record<string, U> {
  return Object.fromEntries(Object.entries(record).map(([name, value]) => [name, transform(value, name)]));
}

/** Each entry with the one after it. */
export function pairs<T>(list: readonly T[]): [T, T][] {
  return list.slice(1).map((entry, index) => [list[index] as T, entry]);
}

/** The value under `key`, which is created and kept if there is none yet. */
export function getOrCreate<Key, T>(
  map: { get(key: Key): T | undefined; set(key: Key, value: T): unknown },
  key: Key,
  create: () => NoInfer<T>,
): T {
  const found = map.get(key);
  if (found !== undefined) return found;
  const created = create();
  map.set(key, created);
  return created;
}

export function isRecord(value: unknown): value is Readonly<Record<string, unknown>> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
