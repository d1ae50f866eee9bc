import { extname } from "node:path";
import type { FormatName, Reader } from "../reader.ts";

const byExtension = new Map<string, FormatName>([
  [".json", "json"],
  [".jsonl", "jsonl"],
  [".ndjson", "jsonl"],
  [".csv", "csv"],
  [".tsv", "csv"],
  // As Excel names its "Unicode Text".
  [".txt", "csv"],
  [".avro", "avro"],
  [".parquet", "parquet"],
]);

const archive = /\.(?:gz|bz2|xz|zst|zip|xlsx?|ods)$/i;

/** Undefined if nothing says what the file is. */
export function formatOf(path: string, setting: string, takesText: boolean): FormatName | undefined {
  if (setting !== "auto") return setting as FormatName;

  const named = byExtension.get(extname(path).toLowerCase());
  const isText = takesText && named !== "avro" && named !== "parquet";
  return isText && !archive.test(path) ? "text" : named;
}

/** Each is loaded when the first file needs it. */
export const readers: Readonly<Record<FormatName, () => Promise<Reader>>> = {
  json: async () => (await import("./json.ts")).readJson,
  jsonl: async () => (await import("./json.ts")).readJsonLines,
  csv: async () => (await import("./csv/read-csv.ts")).readCsv,
  text: async () => (await import("./text.ts")).readText,
  avro: async () => (await import("./avro.ts")).readAvro,
  parquet: async () => (await import("./parquet.ts")).readParquet,
};
