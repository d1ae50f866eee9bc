import { Unreadable } from "../reader.ts";

const day = 86_400_000;

/** Clocks change only on the quarter hour. */
const quarterHour = 900_000;

/** Gives a time on a wall clock, such as `2024-05-01T12:00:00`, the offset that it has in the zone. */
export function zoner(zone: string): (wall: string) => string {
  const format = new Intl.DateTimeFormat("en", { timeZone: zone || "UTC", timeZoneName: "longOffset" });
  const known = new Map<number, string[]>();
  const offsetAt = (time: number): string => /GMT(.*)$/.exec(format.format(time))?.[1] || "+00:00";

  function offsetsOf(wall: string, asUtc: number): string[] {
    const nearby = new Set([offsetAt(asUtc - day), offsetAt(asUtc + day)]);
    return [...nearby].filter((offset) => {
      const instant = Date.parse(wall + offset);
      return !Number.isNaN(instant) && offsetAt(instant) === offset;
    });
  }

  return (wall) => {
    if (zone === "")
      throw new Unreadable(
        undefined,
        `The time ${wall} names no zone. Set the parameter \`time-zone\`, as to \`UTC\` or \`Europe/Berlin\`.`,
      );
    const asUtc = Date.parse(`${wall}Z`);
    if (zone === "UTC" || Number.isNaN(asUtc)) return `${wall}Z`;
    const quarter = Math.floor(asUtc / quarterHour);
    const offsets = known.get(quarter) ?? offsetsOf(wall, asUtc);
    if (known.size > 10_000) known.clear();
    known.set(quarter, offsets);
    if (offsets.length === 1) return wall + offsets[0];
    const fate = offsets.length === 0 ? "never came" : "came twice";
    throw new Error(
      `The time ${wall} ${fate} in ${zone}, as the clocks were changed. Write it with its offset.`,
    );
  };
}
