import type { DataType } from "../../../../streamlet/index.ts";
import { embedded } from "../columns.ts";
import { Ambiguous, type DecimalMark } from "./conventions.ts";

const patterns: Record<DecimalMark, RegExp> = {
  point: /^([+−-]?)(?=\.?\d)(\d*|[1-9]\d{0,2}(?:[,\s'’]\d{3})+)(?:\.(\d*))?([eE][+-]?\d+)?$/,
  comma: /^([+−-]?)(?=,?\d)(\d*|[1-9]\d{0,2}(?:[.\s'’]\d{3})+)(?:,(\d*))?([eE][+-]?\d+)?$/,
};

export function isNumeric(type: DataType): boolean {
  if (type.kind === "union") return type.branches.every((each) => each.kind === "null" || isNumeric(each));
  return /^(?:(?:unsigned-)?(?:int|long)|float|double|decimal)$/.test(type.kind);
}

/** As JSON. `delimiter` is the file's. */
export function numberJson(
  text: string,
  { kind }: DataType,
  mark: DecimalMark | undefined,
  delimiter: string,
): string {
  if (/^-?(?:0|[1-9]\d*)$/.test(text)) return text;
  // A union may be spelt as in JSON, with its branch's name.
  if (kind === "union" && /^["{]/.test(text)) return embedded(text);
  const isWhole = kind.endsWith("int") || kind.endsWith("long");
  const [point, comma] = [readAs(text, "point"), readAs(text, "comma")];
  if (mark === undefined && point !== undefined && comma !== undefined && point !== comma) {
    // Programs write commas between cells and points in numbers, and mark no thousands.
    const isPlain = delimiter === "," && !isWhole && text.includes(".");
    const message = `\`${text}\` could be ${point} or ${comma}, and the file's other numbers do not settle which. Set the parameter \`csv-decimal-mark\` to \`point\` or \`comma\`.`;
    throw new Ambiguous("mark", message, isPlain ? "point" : undefined);
  }
  const json = mark === undefined ? (point ?? comma) : { point, comma }[mark];
  if (json === undefined && (point ?? comma) !== undefined)
    throw new Error(`\`${text}\` is no number in this file, whose decimal mark is a ${mark}.`);
  if (json === undefined) return wordJson(text);
  const [, fraction = "", exponent = "0"] = /(?:\.(\d+))?e\+?(\d+)$/i.exec(json) ?? [];
  if ((isWhole || kind === "decimal") && Number(exponent) >= 11 && fraction.length < Number(exponent))
    throw new Error(
      `\`${text}\` has lost its last digits, as a spreadsheet shows a long number. Format the column as text.`,
    );
  return json;
}

/** The mark of a number that has only one reading. */
export function markShownBy(text: string): DecimalMark | undefined {
  const [point, comma] = [patterns.point.test(text), patterns.comma.test(text)];
  return point === comma ? undefined : point ? "point" : "comma";
}

function readAs(text: string, mark: DecimalMark): string | undefined {
  const [, sign, whole, fraction, exponent = ""] = patterns[mark].exec(text) ?? [];
  if (whole === undefined) return undefined;
  const digits = whole.replace(/\D/g, "").replace(/^0+/, "") || "0";
  return `${sign && sign !== "+" ? "-" : ""}${digits}${fraction ? `.${fraction}` : ""}${exponent}`;
}

function wordJson(text: string): string {
  if (/^-?nan$/i.test(text)) return '"NaN"';
  if (/^[+-]?inf(?:inity)?$/i.test(text)) return text.startsWith("-") ? '"-Infinity"' : '"Infinity"';
  throw new Error(
    `\`${text.slice(0, 60)}\` is no number. Leave out units and words, and put a minus sign first.`,
  );
}
