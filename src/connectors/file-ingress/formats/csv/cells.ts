import type { DataField, DataType } from "../../../../streamlet/index.ts";
import { isOptional, isScalar, withoutNull } from "../../../data-types.ts";
import { embedded } from "../columns.ts";
import type { Conventions } from "./conventions.ts";
import { isNumeric, numberJson } from "./numbers.ts";
import type { Cell } from "./rows.ts";
import { datedJson, isDated, timeOfDayJson } from "./times.ts";

export interface Dialect {
  readonly delimiter: string;
  readonly trims: boolean;
  readonly conventions: Conventions;
  readonly zoned: (wall: string) => string;
}

/** Gives a cell's value as JSON, or undefined where its field's default stands in. */
export type CellReader = (cell: Cell) => string | undefined;

/** With the words that spreadsheets use in other languages. */
const truth = /^(?:true|t|yes|y|1|wahr|vrai|verdadero|vero|waar)$/i;
const falsehood = /^(?:false|f|no|n|0|falsch|faux|falso|onwaar)$/i;

export function cellReader({ type, omissible }: DataField, dialect: Dialect): CellReader {
  const wanted = withoutNull(type);
  const optional = isOptional(type);
  const mayBeEmpty = wanted.kind === "string" || wanted.kind === "bytes";
  const read = valueReader(wanted, dialect);
  return (cell) => {
    const text = wanted.kind === "string" && (cell.quoted || !dialect.trims) ? cell.text : cell.text.trim();
    if (text !== "" || (mayBeEmpty && (cell.quoted || !optional))) return read(text);
    if (optional) return "null";
    if (omissible) return undefined;
    throw new Error("The cell is empty, and its field is required.");
  };
}

function valueReader(type: DataType, { delimiter, conventions, zoned }: Dialect): (text: string) => string {
  if (isNumeric(type)) return (text) => numberJson(text, type, conventions.mark, delimiter);
  if (isDated(type)) return (text) => datedJson(text, type, conventions.order, zoned);
  if (type.kind.startsWith("time-"))
    return (text) => timeOfDayJson(text, type.kind === "time-millis" ? 3 : 6);
  if (type.kind === "boolean")
    return (text) => (truth.test(text) ? "true" : falsehood.test(text) ? "false" : JSON.stringify(text));
  return isScalar(type) ? (text) => JSON.stringify(text) : embedded;
}
