import type { Properties } from "../../log.ts";

/** Java reads a properties file as Latin-1, with escapes. */
export function propertiesFile(settings: Properties): string {
  const escaped = (text: string, special: RegExp): string =>
    text.replace(special, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  return Object.entries(settings)
    .map(([name, value]) => `${escaped(name, /[^"-~]|[\\=:#]/g)}=${escaped(value, /^ |[^ -~]|\\/g)}\n`)
    .join("");
}
