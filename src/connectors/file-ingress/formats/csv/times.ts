import type { DataType } from "../../../../streamlet/index.ts";
import { Ambiguous, type DateOrder } from "./conventions.ts";

const months = "january february march april may june july august september october november december".split(
  " ",
);

const yearFirst = /^(\d{4}|[+-]\d{4,9})[-/.](\d\d?)[-/.](\d\d?)(?!\d)/;
const yearLast = /^(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4})(?!\d)/;
const namedMonth = /^(?:(\d\d?)[ -]([a-z]{3,9})|([a-z]{3,9}) (\d\d?)),?[ -](\d{4})(?!\d)/i;
const timeOfDay =
  /^(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?:\s?([AP])M)?\s?(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?$/i;

export function isDated({ kind }: DataType): boolean {
  return kind === "date" || kind.includes("timestamp");
}

/** A date or a timestamp as JSON. `zoned` gives its offset to a time that has none. */
export function datedJson(
  text: string,
  { kind }: DataType,
  order: DateOrder | undefined,
  zoned: (wall: string) => string,
): string {
  // Any other count could as well be seconds, a spreadsheet's days, or a date without its dashes.
  if (kind !== "date" && /^\d{13}$/.test(text)) return text;
  const [date, rest = ""] = splitDate(text, order) ?? [];
  const time = parseTime(rest.replace(/^(?:T|,? +)/i, "") || "0:00");
  if (date === undefined || time === undefined) {
    const example = kind === "date" ? "date such as 2024-05-31" : "time such as 2024-05-31T12:00:00Z";
    throw new Error(`\`${text.slice(0, 60)}\` is no ${example}. Write it so, with the year in full.`);
  }
  const { clock, fraction, zone } = time;
  const wall = `${date}T${clock}${fraction && `.${fraction}`}`;
  if (kind === "date") return `"${/[1-9]/.test(clock + fraction) ? wall : date}"`;
  return `"${zone === undefined && !kind.startsWith("local") ? zoned(wall) : wall + (zone ?? "")}"`;
}

/** A time of day, or the count of `digits` places of a second that it is. */
export function timeOfDayJson(text: string, digits: number): string {
  if (/^-?(?:0|[1-9]\d*)$/.test(text)) return text;
  const time = parseTime(text);
  if (time === undefined || time.zone !== undefined)
    throw new Error(`\`${text.slice(0, 60)}\` is no time of day such as 13:30:00.`);
  const seconds = time.clock.split(":").reduce((total, part) => 60 * total + Number(part), 0);
  return String(seconds * 10 ** digits + Number(time.fraction.padEnd(digits, "0").slice(0, digits)));
}

/** The order of a date that has only one reading. */
export function orderShownBy(text: string): DateOrder | undefined {
  const [, first, second] = yearLast.exec(text) ?? [];
  if (Number(first) > 12 === Number(second) > 12) return undefined;
  return Number(first) > 12 ? "day-first" : "month-first";
}

/** The date as ISO 8601, and what follows it. */
function splitDate(text: string, order: DateOrder | undefined): [string, string] | undefined {
  const iso = ({ 0: all }: RegExpExecArray, ...[year, month, day]: unknown[]): [string, string] => [
    `${year}-${twoDigits(month)}-${twoDigits(day)}`,
    text.slice(all.length),
  ];
  const plain = yearFirst.exec(text);
  if (plain !== null) return iso(plain, plain[1], plain[2], plain[3]);
  const named = namedMonth.exec(text);
  if (named !== null) {
    const month = months.findIndex((name) => name.startsWith(String(named[2] ?? named[3]).toLowerCase()));
    return month < 0 ? undefined : iso(named, named[5], month + 1, named[1] ?? named[4]);
  }
  const local = yearLast.exec(text);
  if (local === null) return undefined;
  const [all, first, second, year] = local;
  const shown = orderShownBy(text);
  if (order !== undefined && shown !== undefined && shown !== order)
    throw new Error(`\`${all}\` is no date in this file, whose dates are ${order}.`);
  if ((order ?? shown) === undefined && Number(first) !== Number(second) && Number(first) <= 12) {
    const cure = "Set the parameter `csv-date-order` to `day-first` or `month-first`.";
    throw new Ambiguous(
      "order",
      `\`${all}\` could have the day or the month first, and the file's other dates do not settle which. ${cure}`,
    );
  }
  return (order ?? shown) === "month-first"
    ? iso(local, year, first, second)
    : iso(local, year, second, first);
}

function parseTime(text: string): { clock: string; fraction: string; zone: string | undefined } | undefined {
  const [, written, minute, second = "00", fraction = "", half, zone] = timeOfDay.exec(text) ?? [];
  if (!(Number(written) <= (half ? 12 : 23) && Number(minute) < 60 && Number(second) < 60)) return undefined;
  const hour = half ? (Number(written) % 12) + (half.toUpperCase() === "P" ? 12 : 0) : written;
  return { clock: `${twoDigits(hour)}:${minute}:${second}`, fraction, zone: zone?.replace(/^[a-z]+/i, "Z") };
}

function twoDigits(part: unknown): string {
  return String(part).padStart(2, "0");
}
