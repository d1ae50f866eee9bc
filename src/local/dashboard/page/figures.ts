const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const small = new Intl.NumberFormat("en", { maximumFractionDigits: 1 });
const clock = new Intl.DateTimeFormat("en-GB", { timeStyle: "medium" });

type Figure = number | null | undefined;

export function count(value: Figure): string {
  if (value === null || value === undefined) return "–";
  return value < 10 ? small.format(value) : compact.format(Math.round(value));
}

export function rate(value: Figure): string {
  return value === null || value === undefined ? "–" : `${count(value)}/s`;
}

export function counted(value: number, noun: string): string {
  return `${count(value)} ${noun}${value === 1 ? "" : "s"}`;
}

export function timeOfDay(time: string | number): string {
  const date = new Date(time);
  return Number.isNaN(date.getTime()) ? "" : clock.format(date);
}
