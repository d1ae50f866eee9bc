import { syntaxes } from "../../blueprint/sql/syntax.ts";
import type { Dialect } from "../sql/definition.ts";

/** Spark SQL as the launcher sets it up: a backslash escapes, and `${…}` means nothing. */
export const dialect: Dialect = {
  ...syntaxes.spark,
  literal(value, type) {
    switch (type) {
      case "string":
        return stringLiteral(String(value));
      case "boolean":
        return value ? "TRUE" : "FALSE";
      case "int":
        return String(value);
      case "size":
        return `${value}L`;
      case "double":
        // Without its suffix, a number with a point is a DECIMAL.
        return Number.isFinite(value) ? `${value}D` : `CAST('${value}' AS DOUBLE)`;
      case "duration":
        return Number.isInteger(value)
          ? `INTERVAL ${value} MILLISECONDS`
          : `INTERVAL ${Math.round(Number(value) * 1000)} MICROSECONDS`;
    }
  },
};

/** It stays on one line, so that errors name the author's lines, and holds no `$` for Spark to substitute. */
function stringLiteral(text: string): string {
  const escaped = text
    .replace(/['\\]/g, "\\$&")
    .replace(/[$\p{Cc}]/gu, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
  return `'${escaped}'`;
}
