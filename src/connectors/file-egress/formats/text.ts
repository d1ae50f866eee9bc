import type { DataType } from "../../../streamlet/index.ts";
import { columnsOf, textOf } from "./columns.ts";
import type { Format } from "./format.ts";

/** What the engine needs to keep a string in a list, beyond its characters. */
const lineOverhead = 32;

export function jsonLines(type: DataType): Format<string> {
  return lines("", type.toJson);
}

export function csv(type: DataType, forSpreadsheets: boolean): Format<string> {
  const columns = columnsOf(type);
  const header = `${forSpreadsheets ? "\ufeff" : ""}${columns.map(({ name }) => name).join(",")}\n`;
  return lines(header, (record) =>
    columns
      .map(({ type, valueIn }) => {
        const value = valueIn(record);
        if (value === null) return "";
        const text = textOf(type, value);
        const isFormula =
          forSpreadsheets && ["string", "bytes"].includes(type.kind) && /^\s*[=+@-]/.test(text);
        return cell(isFormula ? `'${text}` : text);
      })
      .join(","),
  );
}

/** Quoted also where a reader might trim it, take it for null or a comment, or guess another separator from it. */
function cell(text: string): string {
  return /^$|^[\s#]|\s$|[",;|\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function lines(header: string, lineOf: (record: unknown) => string): Format<string> {
  return {
    rowOf(record) {
      const value = `${lineOf(record)}\n`;
      return { value, weight: Buffer.byteLength(value) + lineOverhead };
    },
    newFile() {
      let start = header;
      return {
        footerWeight: 0,
        estimate: ({ length }, weight) => Buffer.byteLength(start) + weight - length * lineOverhead,
        encode(values) {
          const bytes = Buffer.from(start + values.join(""));
          start = "";
          return bytes;
        },
      };
    },
  };
}
