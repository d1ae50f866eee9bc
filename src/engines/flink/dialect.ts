import { syntaxes } from "../../blueprint/sql/syntax.ts";
import type { Dialect } from "../sql/definition.ts";

const controlOrBackslash = /[\p{Cc}\\]/gu;

export const dialect: Dialect = {
  ...syntaxes.flink,
  literal(value, type) {
    if (type === "string") return text(String(value));
    if (type === "duration") return interval(Math.round(Number(value)));
    // Without an exponent it would be a DECIMAL.
    if (type === "double") return Number(value).toExponential().toUpperCase();
    return String(value).toUpperCase();
  },
};

/** Line breaks are escaped, so that the planner's line numbers stay those of the author's query. */
function text(value: string): string {
  const quoted = `'${value.replaceAll("'", "''")}'`;
  if (!/\p{Cc}/u.test(value)) return quoted;
  const escaped = (character: string): string => `\\${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return `U&${quoted.replace(controlOrBackslash, escaped)}`;
}

function interval(milliseconds: number): string {
  const length = Math.abs(milliseconds);
  const days = String(Math.floor(length / 86_400_000));
  const time = new Date(length % 86_400_000).toISOString().slice(11, 23);
  const digits = days.length > 2 ? `(${days.length})` : "";
  return `INTERVAL '${milliseconds < 0 ? "-" : ""}${days} ${time}' DAY${digits} TO SECOND(3)`;
}
