import { succeeds } from "../../../common/errors.ts";
import type { DataField, DataType } from "../../../streamlet/index.ts";
import { isOptional, withoutNull } from "../../data-types.ts";

/** A name as people take it: `Device ID`, `device_id` and `deviceId` are one. */
export function plainName(name: string): string {
  return name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s_.-]/g, "");
}

/** What is no record lies in one column, `value`. */
export function fieldsOf(type: DataType): readonly DataField[] {
  return type.kind === "record" ? type.fields : [{ name: "value", aliases: [], type, omissible: false }];
}

/** Text that is JSON as it is, and any other as a string. */
export function embedded(text: string): string {
  return succeeds(() => JSON.parse(text)) ? text : JSON.stringify(text);
}

export function member(name: string, json: string): string {
  return `${JSON.stringify(name)}:${json}`;
}

/** By field, as JSON, the values in a path such as `city=Oslo/part-0.csv`. Spark and DuckDB leave them out of the file. */
export function valuesInPath(path: string, type: DataType): Map<string, string> {
  const values = new Map<string, string>();
  for (const [, name = "", escaped = ""] of path.matchAll(/([^/=]+)=([^/]*)\//g)) {
    const field =
      type.kind === "record" && type.fields.find((each) => plainName(each.name) === plainName(name));
    if (!field) continue;
    const text = escaped.replace(/(?:%[\da-f]{2})+/gi, (run) =>
      Buffer.from(run.replaceAll("%", ""), "hex").toString(),
    );
    const isNull = text === "__HIVE_DEFAULT_PARTITION__" || (text === "NULL" && isOptional(field.type));
    const isBare = /^(?:boolean|(?:unsigned-)?int|float|double)$/.test(withoutNull(field.type).kind);
    values.set(field.name, isNull ? "null" : isBare ? embedded(text) : JSON.stringify(text));
  }
  return values;
}
