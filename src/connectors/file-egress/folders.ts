import { type DataType, withVerdict } from "../../streamlet/index.ts";
import { isScalar } from "../data-types.ts";
import { type Column, columnsOf, textOf } from "./formats/columns.ts";

/** What Hive, Spark and DuckDB read as null. */
const nothing = "__HIVE_DEFAULT_PARTITION__";
const longestName = 255;

/** The start of an ISO 8601 time. */
const periods: Readonly<Record<string, RegExp>> = {
  year: /^.\d+/,
  month: /^.\d+-\d\d/,
  day: /^.\d+-\d\d-\d\d/,
  hour: /^.\d+-\d\d-\d\dT\d\d/,
};

/** Gives a record's folder, such as `city=Oslo/time_day=2025-01-31`, from `folders-by`. */
export function folderNamer(type: DataType, foldersBy: string): (record: unknown) => string {
  const columns = columnsOf(type).filter(({ type }) => isScalar(type));
  const terms = foldersBy
    .split(",")
    .map((term) => term.trim())
    .filter(Boolean);
  const repeated = terms.find((term, at) => terms.indexOf(term) < at);
  if (repeated !== undefined) throw new Error(`\`folders-by\` has \`${repeated}\` twice.`);
  const levels = terms.map((term) => levelOf(term, columns));
  return (record) => levels.map((level) => level(record)).join("/");
}

function levelOf(term: string, columns: readonly Column[]): (record: unknown) => string {
  const [, period, field = term] = /^(year|month|day|hour)\(\s*(\S+?)\s*\)$/.exec(term) ?? [];
  const fitting = columns.filter(
    ({ type: { kind } }) =>
      period === undefined || kind.includes("timestamp") || (kind === "date" && period !== "hour"),
  );
  const column = fitting.find(({ name }) => name === field);
  if (column === undefined) {
    const kind = period === undefined ? "a single value" : "a time";
    const names = fitting.map(({ name }) => `\`${name}\``).join(", ") || "none";
    throw new Error(
      `\`folders-by\` has \`${term}\`, but \`${field}\` is no field that holds ${kind}. Those are: ${names}.`,
    );
  }
  const key = period === undefined ? field : `${field}_${period}`;
  const cut = period === undefined ? undefined : periods[period];
  return (record) => {
    const value = column.valueIn(record);
    const text = value === null ? "" : textOf(column.type, value);
    const name = `${key}=${text === "" ? nothing : escaped(cut?.exec(text)?.[0] ?? text)}`;
    if (Buffer.byteLength(name) <= longestName) return name;
    const message = `\`${field}\` is too long for a folder's name, which has at most ${longestName} bytes.`;
    throw withVerdict(new Error(message), "bad-record");
  };
}

/**
 * Escapes all of ASCII that could mean something in a path, and leaves the rest as Hive does, which reads an
 * escape as one character. Text that would pass for null or end like a data file's name is escaped too.
 */
function escaped(text: string): string {
  return text.replace(
    /[^\w.\u0080-\uffff-]|^(?=null$|__HIVE_DEFAULT_PARTITION__$).|\.(?=(?:jsonl|csv|parquet)?$)/gi,
    (character) => `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`,
  );
}
