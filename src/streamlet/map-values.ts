export function mapValues<T, U>(
  record: Readonly<Record<string, T>>,
  transform: (value: T, name: string) => U,
): Record<string, U> {
  return Object.fromEntries(Object.entries(record).map(([name, value]) => [name, transform(value, name)]));
}
