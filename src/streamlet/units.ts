/**
 * Milliseconds, or text as in HOCON: `"250 ms"`, `"1 minute"`.
 * @example const patience: Duration = "30 seconds";
 */
export type Duration = number | string;

/**
 * Bytes, or text as in HOCON: `"512 KiB"`, `"10 MB"`.
 * @example const limit: Size = "1 MiB";
 */
export type Size = number | string;

const nanosecondsIn = new Map<string, number>(
  (
    [
      [1, "ns nano nanos nanosecond nanoseconds"],
      [1e3, "us micro micros microsecond microseconds"],
      [1e6, " ms milli millis millisecond milliseconds"],
      [1e9, "s second seconds"],
      [60e9, "m minute minutes"],
      [3600e9, "h hour hours"],
      [86400e9, "d day days"],
    ] as const
  ).flatMap(([factor, names]) => names.split(" ").map((name) => [name, factor] as const)),
);

const bytesIn = new Map<string, number>(["", "B", "b", "byte", "bytes"].map((name) => [name, 1]));
for (const [index, prefixes] of [
  "kilo kibi",
  "mega mebi",
  "giga gibi",
  "tera tebi",
  "peta pebi",
  "exa exbi",
  "zetta zebi",
  "yotta yobi",
].entries()) {
  const [decimal, binary] = prefixes.split(" ");
  const letter = prefixes.charAt(0).toUpperCase();
  const decimalNames = [letter === "K" ? "kB" : `${letter}B`, `${decimal}byte`, `${decimal}bytes`];
  const binaryNames = [
    letter,
    letter.toLowerCase(),
    `${letter}i`,
    `${letter}iB`,
    `${binary}byte`,
    `${binary}bytes`,
  ];
  for (const name of decimalNames) bytesIn.set(name, 1000 ** (index + 1));
  for (const name of binaryNames) bytesIn.set(name, 1024 ** (index + 1));
}

/** Milliseconds, or undefined if this is no duration or is negative. */
export function parseDuration(duration: Duration): number | undefined {
  return measure(duration, nanosecondsIn, -6);
}

/** Whole bytes, or undefined if this is no size, is negative, or is too large to hold exactly. */
export function parseSize(size: Size): number | undefined {
  const bytes = measure(size, bytesIn, 0);
  return bytes === undefined || bytes > Number.MAX_SAFE_INTEGER ? undefined : Math.floor(bytes);
}

/** The quantity in its smallest unit, times ten to the power of `shift`. */
function measure(
  quantity: number | string,
  units: ReadonlyMap<string, number>,
  shift: number,
): number | undefined {
  const [, whole, fraction = "", exponent = "0", unit = ""] =
    /^\+?(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([-+]?\d+))?\s*([A-Za-z]*)$/.exec(String(quantity).trim()) ?? [];
  const factor = units.get(unit);
  if (whole === undefined || factor === undefined) return undefined;
  // Scaled as an integer first, so that "1.1 s" is 1100 and not 1100.0000000000002.
  const digits = BigInt(whole + fraction) * BigInt(factor);
  const amount = Number(`${digits}e${Number(exponent) - fraction.length + shift}`);
  return Number.isFinite(amount) ? amount : undefined;
}
