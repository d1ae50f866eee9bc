import { types } from "node:util";
import { listOf } from "../../problems/suggest.ts";
import { JsonNumber, type JsonValue } from "../json/parse.ts";
import { scaled } from "./decimal.ts";
import type { Scalar } from "./type.ts";

const asWritten = { fromJson: (json: JsonValue): unknown => json, toJson: JSON.stringify };

export const nothing: Scalar = {
  ...asWritten,
  expected: "null",
  typescript: "null",
  accepts: (value) => value === null,
};

export const boolean: Scalar = {
  ...asWritten,
  expected: "true or false",
  typescript: "boolean",
  accepts: (value) => typeof value === "boolean",
};

export const string = textual("text", () => true);

export function textual(expected: string, test: (text: string) => boolean): Scalar {
  return {
    ...asWritten,
    expected,
    typescript: "string",
    accepts: (value) => typeof value === "string" && test(value),
  };
}

export function symbols(names: readonly string[]): Scalar {
  const known = new Set(names);
  return {
    ...textual(`one of ${listOf(names)}`, (text) => known.has(text)),
    typescript: names.map((name) => JSON.stringify(name)).join(" | ") || "never",
  };
}

/** The digits of a number, be it bare or in quotes, as programs without 64-bit numbers send it. */
export function numberText(json: JsonValue): string {
  if (json instanceof JsonNumber) return json.text;
  return typeof json === "string" ? json : "";
}

export const int32 = smallInteger(-(2 ** 31), 2 ** 31 - 1);
export const uint32 = smallInteger(0, 2 ** 32 - 1);

function smallInteger(least: number, most: number): Scalar {
  return {
    expected: `a whole number from ${least} to ${most}`,
    typescript: "number",
    accepts: (value) => Number.isInteger(value) && (value as number) >= least && (value as number) <= most,
    fromJson: (json) => (json instanceof JsonNumber ? Number(scaled(json.text, 0)) : undefined),
    toJson: String,
  };
}

export const int64 = bigInteger("a whole number of up to 64 bits", -(2n ** 63n), 2n ** 63n - 1n);
export const uint64 = bigInteger("a whole number of up to 64 bits, not below 0", 0n, 2n ** 64n - 1n);

export function bigInteger(expected: string, least: bigint, most: bigint): Scalar {
  return {
    expected,
    typescript: "bigint",
    accepts: (value) =>
      (typeof value === "bigint" || Number.isSafeInteger(value)) &&
      (value as bigint) >= least &&
      (value as bigint) <= most,
    keeps: (value) => typeof value === "bigint",
    fromJson: (json) => scaled(numberText(json), 0),
    toJson: String,
  };
}

export const double: Scalar = {
  expected: "a number",
  typescript: "number",
  accepts: (value) => typeof value === "number",
  fromJson(json) {
    const text = numberText(json);
    if (text === "NaN" || text === "Infinity" || text === "-Infinity") return Number(text);
    const value = json instanceof JsonNumber ? Number(text) : undefined;
    return Number.isFinite(value) ? value : undefined;
  },
  toJson: (value) => (Object.is(value, -0) ? "-0.0" : Number.isFinite(value) ? String(value) : `"${value}"`),
};

export const float: Scalar = {
  expected: "a number that fits a 32-bit float",
  typescript: "number",
  accepts: (value) =>
    typeof value === "number" && Number.isFinite(value) === Number.isFinite(Math.fround(value)),
  keeps: (value) => Object.is(Math.fround(value as number), value),
  fromJson(json) {
    const value = double.fromJson(json);
    return float.accepts(value) ? Math.fround(value as number) : undefined;
  },
  /** The fewest digits that name the same float: 0.1, not 0.10000000149011612. */
  toJson(value: number) {
    const exact = Math.fround(value);
    for (let digits = 6; digits <= 9 && exact !== 0; digits++) {
      const short = Number(exact.toPrecision(digits));
      if (Math.fround(short) === exact) return double.toJson(short);
    }
    return double.toJson(exact);
  },
};

export function binary(size?: number): Scalar {
  return {
    expected: `${size === undefined ? "" : `${size} `}bytes (base64 in JSON)`,
    typescript: "Uint8Array",
    accepts: (value) => types.isUint8Array(value) && (size === undefined || value.length === size),
    fromJson(json) {
      if (typeof json !== "string") return undefined;
      // Node passes over whatever is not base64, so see that nothing was lost.
      const bytes = Buffer.from(json, "base64");
      const unpadded = json
        .replace(/={1,2}$/, "")
        .replaceAll("+", "-")
        .replaceAll("/", "_");
      return bytes.toString("base64url") === unpadded ? new Uint8Array(bytes) : undefined;
    },
    toJson: (value: Uint8Array) => `"${Buffer.from(value).toString("base64")}"`,
  };
}
