export const msPerDay = 86_400_000;

/** The calendar repeats every 400 years, which lets a Date work out years beyond its own range. */
const daysPerEra = 146_097;

const isoDate = /^(\d{4}|[+-]\d{4,9})-(\d\d)-(\d\d)$/;
const isoTime =
  /^(.{10,16})[Tt ]([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:[.,](\d+))?)? ?([Zz]|([+-])([01]\d|2[0-3])(?::?([0-5]\d))?)?$/;

/** Days since 1970 of a real date written as `2024-02-29`. */
export function parseDate(text: string): number | undefined {
  const match = isoDate.exec(text);
  if (match === null) return undefined;
  const [year, month, day] = match.slice(1).map(Number) as [number, number, number];
  const eras = Math.floor((year - 2000) / 400);
  const date = new Date(Date.UTC(year - eras * 400, month - 1, day));
  return date.getUTCMonth() === month - 1 ? date.getTime() / msPerDay + eras * daysPerEra : undefined;
}

export function formatDate(days: number): string {
  const eras = Math.floor(days / daysPerEra);
  const date = new Date((days - eras * daysPerEra) * msPerDay);
  const year = date.getUTCFullYear() + eras * 400;
  const sign = year < 0 ? "-" : year > 9999 ? "+" : "";
  return sign + String(Math.abs(year)).padStart(sign ? 6 : 4, "0") + date.toISOString().slice(4, 10);
}

/** How a timestamp counts from 1970: `digits` is 3 for milliseconds, 6 for micro- and 9 for nanoseconds. */
export interface Clock {
  readonly digits: number;
  /** An instant, which must state its offset from UTC, rather than a wall-clock time, which must not. */
  readonly zoned: boolean;
}

/** Reads ISO 8601. Digits finer than the clock's are dropped. */
export function parseTime(text: string, { digits, zoned }: Clock): bigint | undefined {
  const [, date = "", hour, minute, second = 0, fraction = "", zone, sign, zoneHour = 0, zoneMinute = 0] =
    isoTime.exec(text) ?? [];
  const days = parseDate(date);
  if (days === undefined || zoned !== (zone !== undefined)) return undefined;
  const offset = (sign === "-" ? -1 : 1) * (Number(zoneHour) * 60 + Number(zoneMinute));
  const seconds = (Number(hour) * 60 + Number(minute) - offset) * 60 + Number(second);
  const ticks = BigInt(fraction.padEnd(digits, "0").slice(0, digits));
  return (BigInt(days) * 86_400n + BigInt(seconds)) * 10n ** BigInt(digits) + ticks;
}

export function formatTime(ticks: bigint, { digits, zoned }: Clock): string {
  const perSecond = 10n ** BigInt(digits);
  const perDay = perSecond * 86_400n;
  const ofDay = ((ticks % perDay) + perDay) % perDay;
  const time = new Date(Number(ofDay / perSecond) * 1000).toISOString().slice(11, 19);
  const fraction = String(ofDay % perSecond).padStart(digits, "0");
  return `${formatDate(Number((ticks - ofDay) / perDay))}T${time}.${fraction}${zoned ? "Z" : ""}`;
}
