import { types } from "node:util";
import type { JsonValue } from "../json/parse.ts";
import { type Clock, formatTime, parseTime } from "./calendar.ts";
import { scaled } from "./decimal.ts";
import { numberText } from "./scalars.ts";
import type { Scalar } from "./type.ts";

const year10000 = 253_402_300_800_000n;

export const dateTimestamp: Scalar = {
  expected: 'a time (a Date; in JSON, epoch milliseconds or such as "2024-05-01T12:00:00Z")',
  typescript: "Date",
  accepts: (value) => (value instanceof Date || types.isDate(value)) && !Number.isNaN(value.getTime()),
  fromJson: (json) => new Date(Number(ticksOf(json, { digits: 3, zoned: true }))),
  toJson: (value: Date) => `"${value.toISOString()}"`,
};

/** A timestamp that is held as a count of the clock's ticks, within the range of `count`. */
export function countedTimestamp(clock: Clock, count: Scalar): Scalar {
  const unit = { 3: "milli", 6: "micro", 9: "nano" }[clock.digits];
  const example = `"2024-05-01T12:00:00${clock.zoned ? "Z" : ""}"`;
  return {
    ...count,
    expected: `a time (a bigint of ${unit}seconds; in JSON, epoch milliseconds or such as ${example})`,
    fromJson: (json) => ticksOf(json, clock),
    toJson: (value: bigint | number) => `"${formatTime(BigInt(value), clock)}"`,
  };
}

/** A number is epoch milliseconds, unless that would be past the year 9999: then it counts the clock's ticks. */
function ticksOf(json: JsonValue, clock: Clock): bigint | undefined {
  const text = numberText(json);
  const whole = scaled(text, 0);
  if (whole !== undefined && (whole >= year10000 || whole <= -year10000)) return whole;
  return scaled(text, clock.digits - 3) ?? parseTime(text, clock);
}
