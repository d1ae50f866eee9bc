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

/** Each factor with the names of its unit. A leading space adds the empty name, for a bare number. */
function unitTable(rows: readonly (readonly [factor: number, names: string])[]): Map<string, number> {
  return new Map(rows.flatMap(([factor, names]) => names.split(" ").map((name) => [name, factor] as const)));
}

const nanosecondsIn = unitTable([
  [1, "ns nano nanos nanosecond nanoseconds"],
  [1e3, "us micro micros microsecond microseconds"],
  [1e6, " ms milli millis millisecond milliseconds"],
  [1e9, "s second seconds"],
  [60e9, "m minute minutes"],
  [3600e9, "h hour hours"],
  [86400e9, "d day days"],
]);

const bytesIn = unitTable([
  [1, " B b byte bytes"],
  [1000, "kB kilobyte kilobytes"],
  [1024, "K k Ki KiB kibibyte kibibytes"],
  [1000 ** 2, "MB megabyte megabytes"],
  [1024 ** 2, "M m Mi MiB mebibyte mebibytes"],
  [1000 ** 3, "GB gigabyte gigabytes"],
  [1024 ** 3, "G g Gi GiB gibibyte gibibytes"],
  [1000 ** 4, "TB terabyte terabytes"],
  [1024 ** 4, "T t Ti TiB tebibyte tebibytes"],
  [1000 ** 5, "PB petabyte petabytes"],
  [1024 ** 5, "P p Pi PiB pebibyte pebibytes"],
  [1000 ** 6, "EB exabyte exabytes"],
  [1024 ** 6, "E e Ei EiB exbibyte exbibytes"],
  [1000 ** 7, "ZB zettabyte zettabytes"],
  [1024 ** 7, "Z z Zi ZiB zebibyte zebibytes"],
  [1000 ** 8, "YB yottabyte yottabytes"],
  [1024 ** 8, "Y y Yi YiB yobibyte yobibytes"],
]);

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
