export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

const timeUnits = [
  ["d", 86_400],
  ["h", 3600],
  ["min", 60],
] as const;

/** In its largest unit that it has two of, rounded down: `90 s`, `5 min`. */
export function roughDuration(seconds: number): string {
  const [unit, size] = timeUnits.find(([, size]) => seconds >= 2 * size) ?? ["s", 1];
  return `${Math.floor(seconds / size)} ${unit}`;
}

/** What these letters stand for after a backslash, as in C. */
export const controlEscapes: Readonly<Record<string, string>> = {
  a: "\x07",
  b: "\b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
  v: "\v",
};
