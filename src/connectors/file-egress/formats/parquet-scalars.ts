import type { SchemaElement } from "hyparquet-writer";
import { type DataType, withVerdict } from "../../../streamlet/index.ts";
import { textOf } from "./columns.ts";

export interface ParquetScalar {
  readonly element: Omit<SchemaElement, "name">;
  /** To what the library takes. Left out where that is the value itself. */
  convert?(value: never): unknown;
}

const text = { type: "BYTE_ARRAY", converted_type: "UTF8", logical_type: { type: "STRING" } } as const;

/** Spark and DuckDB refuse or round a wider decimal. */
const mostDigits = 38;

/** How a value is stored in one column. What Parquet has no type for is text: JSON, if it is not a single value. */
export function scalarOf(type: DataType, path: string): ParquetScalar {
  const within = (what: string, value: bigint | number, fits: boolean): bigint | number => {
    if (fits) return value;
    throw withVerdict(new Error(`\`${path}\` is beyond what Parquet can hold as ${what}.`), "bad-record");
  };
  const nanoseconds = (value: bigint): unknown =>
    within("nanoseconds", value, BigInt.asIntN(64, value) === value);
  switch (type.kind) {
    case "boolean":
      return { element: { type: "BOOLEAN" } };
    case "int":
      return { element: { type: "INT32" } };
    case "unsigned-int":
      return { element: { type: "INT32", converted_type: "UINT_32" } };
    case "long":
      return { element: { type: "INT64" } };
    case "unsigned-long":
      return { element: { type: "INT64", converted_type: "UINT_64" } };
    case "duration-nanos":
      return { element: { type: "INT64" }, convert: nanoseconds };
    case "float":
      return { element: { type: "FLOAT" } };
    case "double":
      return { element: { type: "DOUBLE" } };
    case "bytes":
      // A copy, since a view would keep a whole fetch in memory.
      return { element: { type: "BYTE_ARRAY" }, convert: (bytes: Uint8Array) => new Uint8Array(bytes) };
    case "uuid":
      return {
        element: { type: "FIXED_LEN_BYTE_ARRAY", type_length: 16, logical_type: { type: "UUID" } },
        // The library orders the column's statistics by the text.
        convert: (uuid: string) => uuid.toLowerCase(),
      };
    case "date":
      return {
        element: { type: "INT32", converted_type: "DATE", logical_type: { type: "DATE" } },
        convert(date: string) {
          const days = Date.parse(`${date}T00:00:00Z`) / 86_400_000;
          return within("a date", days, Number.isInteger(days));
        },
      };
    case "time-millis":
      return {
        element: { type: "INT32", logical_type: { type: "TIME", isAdjustedToUTC: false, unit: "MILLIS" } },
      };
    case "time-micros":
      return {
        element: { type: "INT64", logical_type: { type: "TIME", isAdjustedToUTC: false, unit: "MICROS" } },
      };
    case "timestamp-millis":
      return { element: timestamp("MILLIS", true), convert: (time: Date) => BigInt(time.getTime()) };
    case "timestamp-micros":
      return { element: timestamp("MICROS", true) };
    case "timestamp-nanos":
      return { element: timestamp("NANOS", true), convert: nanoseconds };
    case "local-timestamp-millis":
      return { element: timestamp("MILLIS", false) };
    case "local-timestamp-micros":
      return { element: timestamp("MICROS", false) };
    case "local-timestamp-nanos":
      return { element: timestamp("NANOS", false) };
    case "decimal":
      if (type.precision > mostDigits) break;
      return {
        element: decimal(type.precision, type.scale),
        convert: (value: string) => BigInt(textOf(type, value).replace(".", "")),
      };
  }
  return { element: text, convert: (value: unknown) => textOf(type, value) };
}

function timestamp(unit: "MILLIS" | "MICROS" | "NANOS", isAdjustedToUTC: boolean): ParquetScalar["element"] {
  const older = isAdjustedToUTC && unit !== "NANOS" ? { converted_type: `TIMESTAMP_${unit}` as const } : {};
  return { type: "INT64", ...older, logical_type: { type: "TIMESTAMP", isAdjustedToUTC, unit } };
}

function decimal(precision: number, scale: number): ParquetScalar["element"] {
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
