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

export async function readerOf(format: FormatName): Promise<Reader> {
  switch (format) {
    case "json":
    case "jsonl": {
      const { readJson } = await import("./json.ts");
      return (reading, from) => readJson(reading, from, format === "jsonl");
    }
    case "csv":
      return (await import("./csv/read-csv.ts")).readCsv;
    case "text":
      return (await import("./text.ts")).readText;
    case "avro":
      return (await import("./avro.ts")).readAvro;
    case "parquet":
      return (await import("./parquet.ts")).readParquet;
  }
}
