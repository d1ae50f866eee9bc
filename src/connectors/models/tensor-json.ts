// Tensors in JSON. `JSON.parse` and `JSON.stringify` alone would round 64-bit integers and refuse NaN.
import { type ElementType, type Input, outputOf } from "./element-types.ts";
import type { Tensor } from "./scorer.ts";

const token = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*|NaN|-?Infinity/g;
const beyondJson = /^(?:-?\d{16,}|NaN|-?Infinity)$/;

/** As `JSON.parse`, but long integers, and the bare `NaN` and `Infinity` of these servers, come as text. */
export function parseExactly(text: string): unknown {
  return JSON.parse(text.replace(token, (found) => (beyondJson.test(found) ? `"${found}"` : found)));
}

/** An input's values as JSON arrays, nested to this shape. */
export function valuesJson({ type, data }: Input, shape: readonly number[]): string {
  let next = 0;
  const nested = (depth: number): string =>
    depth === shape.length
      ? valueJson(type, data[next++])
      : `[${Array.from({ length: shape[depth] as number }, () => nested(depth + 1)).join()}]`;
  return nested(0);
}

function valueJson({ kind }: ElementType, value: unknown): string {
  if (kind === "string") return JSON.stringify(value);
  const text = Object.is(value, -0) ? "-0" : String(value);
  // Without a point a server reads an integer, which may overflow, and which has no -0.
  return kind === "float" && /^-?\d+$/.test(text) ? `${text}.0` : text;
}

/** An output from what `parseExactly` gave, flat or nested. Without `shape`, the nesting is its shape. */
export function outputOfJson(
  name: string,
  type: ElementType,
  json: unknown,
  shape?: readonly number[],
): Tensor {
  const values = [json].flat(Number.POSITIVE_INFINITY).map((value) => valueOfJson(type, value));
  return outputOf(name, type, shape ?? nestingOf(name, json), values);
}

function valueOfJson({ kind }: ElementType, value: unknown): unknown {
  if (kind === "bigint") {
    const exact = typeof value === "string" ? /^-?\d+$/.test(value) : Number.isSafeInteger(value);
    return exact ? BigInt(value as string | number) : value;
  }
  return kind === "float" && typeof value === "string" && beyondJson.test(value) ? Number(value) : value;
}

function nestingOf(name: string, json: unknown): number[] {
  if (!Array.isArray(json)) return [];
  const [first = [], ...others] = json.map((item) => nestingOf(name, item));
  if (others.some((other) => other.join() !== first.join()))
    throw new Error(`The rows of the output \`${name}\` differ in length.`);
  return [json.length, ...first];
}
