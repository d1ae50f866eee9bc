import type { SchemaElement } from "hyparquet-writer";
import { type DataType, withVerdict } from "../../../streamlet/index.ts";
import { textOf } from "./columns.ts";

interface ParquetScalar extends Omit<SchemaElement, "name"> {
  /** To what the library takes. Left out where that is the value itself. `path` is its place in messages. */
  convert?(value: never, path: string): unknown;
}

const text = { type: "BYTE_ARRAY", converted_type: "UTF8", logical_type: { type: "STRING" } } as const;

/** Spark and DuckDB refuse or round a wider decimal. */
const mostDigits = 38;

const scalars: Partial<Record<DataType["kind"], ParquetScalar>> = {
  boolean: { type: "BOOLEAN" },
  int: { type: "INT32" },
  "unsigned-int": { type: "INT32", converted_type: "UINT_32" },
  long: { type: "INT64" },
  "unsigned-long": { type: "INT64", converted_type: "UINT_64" },
  "duration-nanos": { type: "INT64", convert: nanoseconds },
  float: { type: "FLOAT" },
  double: { type: "DOUBLE" },
  // A copy, since a view would keep a whole fetch in memory.
  bytes: { type: "BYTE_ARRAY", convert: (bytes: Uint8Array) => new Uint8Array(bytes) },
  uuid: {
    type: "FIXED_LEN_BYTE_ARRAY",
    type_length: 16,
    logical_type: { type: "UUID" },
    // The library orders the column's statistics by the text.
    convert: (uuid: string) => uuid.toLowerCase(),
  },
  date: { type: "INT32", converted_type: "DATE", logical_type: { type: "DATE" }, convert: days },
  "time-millis": { type: "INT32", logical_type: { type: "TIME", isAdjustedToUTC: false, unit: "MILLIS" } },
  "time-micros": { type: "INT64", logical_type: { type: "TIME", isAdjustedToUTC: false, unit: "MICROS" } },
  "timestamp-millis": { ...timestamp("MILLIS", true), convert: (time: Date) => BigInt(time.getTime()) },
  "timestamp-micros": timestamp("MICROS", true),
  "timestamp-nanos": { ...timestamp("NANOS", true), convert: nanoseconds },
  "local-timestamp-millis": timestamp("MILLIS", false),
  "local-timestamp-micros": timestamp("MICROS", false),
  "local-timestamp-nanos": timestamp("NANOS", false),
};

/** How a value is stored in one column. What Parquet has no type for is text: JSON, if it is not a single value. */
export function scalarOf(type: DataType): ParquetScalar {
  const asText = (value: unknown): string => textOf(type, value);
  if (type.kind !== "decimal" || type.precision > mostDigits)
    return scalars[type.kind] ?? { ...text, convert: asText };
  return {
    ...decimal(type.precision, type.scale),
    convert: (value) => BigInt(asText(value).replace(".", "")),
  };
}

function nanoseconds(count: bigint, path: string): bigint {
  return BigInt.asIntN(64, count) === count ? count : beyond(path, "nanoseconds");
}

function days(date: string, path: string): number {
  const count = Date.parse(`${date}T00:00:00Z`) / 86_400_000;
  return Number.isInteger(count) ? count : beyond(path, "a date");
}

function beyond(path: string, what: string): never {
  throw withVerdict(new Error(`\`${path}\` is beyond what Parquet can hold as ${what}.`), "bad-record");
}

function timestamp(unit: "MILLIS" | "MICROS" | "NANOS", isAdjustedToUTC: boolean): ParquetScalar {
  const older = isAdjustedToUTC && unit !== "NANOS" ? { converted_type: `TIMESTAMP_${unit}` as const } : {};
  return { type: "INT64", ...older, logical_type: { type: "TIMESTAMP", isAdjustedToUTC, unit } };
}

function decimal(precision: number, scale: number): ParquetScalar {
  const stored =
    precision > 18
      ? ({ type: "FIXED_LEN_BYTE_ARRAY", type_length: 16 } as const)
      : ({ type: precision > 9 ? "INT64" : "INT32" } as const);
  return {
    ...stored,
    converted_type: "DECIMAL",
    precision,
    scale,
    logical_type: { type: "DECIMAL", precision, scale },
  };
}
