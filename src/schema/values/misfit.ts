import { types } from "node:util";
import { JsonNumber } from "../json/parse.ts";
import { RecordError } from "../record-error.ts";

/**
 * Thrown where a fault is found. It gathers its path on the way out, so that a good record pays nothing
 * for keeping track, and becomes a RecordError at the top.
 */
export class Misfit {
  /** Completes a sentence about the field: "is missing". */
  readonly complaint: string;
  readonly path: (string | number)[] = [];

  constructor(complaint: string) {
    this.complaint = complaint;
  }
}

export function misfit(expected: string, value: unknown): Misfit {
  return new Misfit(
    value === undefined ? "is missing" : `must be ${expected}, but is ${describeValue(value)}`,
  );
}

/** Notes that `thrown` came from within a field, a map's key or an array's index. */
export function within(thrown: unknown, step: string | number | undefined): unknown {
  if (thrown instanceof Misfit && step !== undefined) thrown.path.push(step);
  return thrown;
}

/** Makes `convert` throw RecordErrors. */
export function explained<From, To>(convert: (from: From) => To): (from: From) => To {
  return (from) => {
    try {
      return convert(from);
    } catch (thrown) {
      if (thrown instanceof RangeError && thrown.message.includes("call stack")) {
        throw new RecordError("The record is nested too deeply, or holds itself");
      }
      if (!(thrown instanceof Misfit)) throw thrown;
      if (thrown.path.length === 0) throw new RecordError(`The record ${thrown.complaint}`);
      const field = thrown.path.reduceRight<string>(extendPath, "");
      throw new RecordError(`\`${field}\` ${thrown.complaint}`, field);
    }
  };
}

function extendPath(path: string, step: string | number): string {
  if (typeof step === "number" || !/^[\w$-]+$/.test(step)) return `${path}[${shorten(JSON.stringify(step))}]`;
  return path === "" ? step : `${path}.${step}`;
}

function describeValue(value: unknown): string {
  if (typeof value === "string") return `the text ${shorten(JSON.stringify(value))}`;
  if (value instanceof JsonNumber) return `the number ${shorten(value.text)}`;
  if (typeof value === "number") return `the number ${value}`;
  if (typeof value === "bigint") return `the bigint ${shorten(String(value))}`;
  if (value === null || typeof value === "boolean") return String(value);
  if (typeof value !== "object") return `a ${typeof value}`;
  if (Array.isArray(value)) return "an array";
  if (types.isDate(value)) return Number.isNaN(value.getTime()) ? "an invalid Date" : "a Date";
  if (types.isUint8Array(value)) return `${value.length} bytes`;
  return types.isPromise(value) ? "a promise" : "an object";
}

function shorten(text: string): string {
  return text.length > 60 ? `${text.slice(0, 57)}...` : text;
}
