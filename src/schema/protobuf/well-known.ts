import { toPlain } from "../json/parse.ts";
import { formatDecimal, scaled } from "../values/decimal.ts";
import { bigInteger } from "../values/scalars.ts";
import { countedTimestamp } from "../values/timestamps.ts";
import { type Fields, isFields, type Scalar } from "../values/type.ts";
import { scalarTypes, type WireScalar } from "./scalars.ts";

/** Each wraps the scalar type of its name: `Int64Value` an `int64`. */
const wrappers = ["Double", "Float", "Int64", "UInt64", "Int32", "UInt32", "Bool", "String", "Bytes"];

/** A message that programs see as a plain value. */
export interface Unwrapped {
  readonly scalar: Scalar;
  fromMessage(message: Fields): unknown;
  toMessage(value: unknown): Fields;
}

const second = 1_000_000_000n;
const nanoseconds = (least: bigint, most: bigint): Scalar =>
  bigInteger(
    'a duration (a bigint of nanoseconds; in JSON, such as "1.5s")',
    least * second,
    (most + 1n) * second - 1n,
  );

function toNanoseconds({ seconds, nanos }: Fields): bigint {
  return (seconds as bigint) * second + BigInt(nanos as number);
}

const timestamp: Unwrapped = {
  scalar: countedTimestamp({ digits: 9, zoned: true }, nanoseconds(-62_135_596_800n, 253_402_300_799n)),
  fromMessage: toNanoseconds,
  toMessage(value: bigint | number) {
    const nanos = ((BigInt(value) % second) + second) % second;
    return { seconds: (BigInt(value) - nanos) / second, nanos: Number(nanos) };
  },
};

const duration: Unwrapped = {
  scalar: {
    ...nanoseconds(-315_576_000_001n, 315_576_000_000n),
    fromJson: (json) =>
      typeof json === "string" && json.endsWith("s") ? scaled(json.slice(0, -1), 9) : undefined,
    toJson: (value: bigint | number) => `"${formatDecimal(BigInt(value), 9).replace(/\.?(000)+$/, "")}s"`,
  },
  fromMessage: toNanoseconds,
  toMessage: (value: bigint | number) => ({
    seconds: BigInt(value) / second,
    nanos: Number(BigInt(value) % second),
  }),
};

function anyJson(expected: string, typescript: string, test: (value: unknown) => boolean): Scalar {
  return {
    expected,
    typescript,
    accepts: (value) => test(value) && isJson(value),
    fromJson: (json) => toPlain(json, Number),
    toJson: JSON.stringify,
  };
}

function isJson(value: unknown): boolean {
  if (Array.isArray(value) || isFields(value)) return Object.values(value).every(isJson);
  return value === null || typeof value === "string" || typeof value === "boolean" || Number.isFinite(value);
}

const value: Unwrapped = {
  scalar: anyJson("a JSON value", "unknown", () => true),
  fromMessage: (kinds) =>
    kinds.numberValue ?? kinds.stringValue ?? kinds.boolValue ?? kinds.structValue ?? kinds.listValue,
  toMessage(json) {
    if (json === null) return { nullValue: 0 };
    if (typeof json === "object") return Array.isArray(json) ? { listValue: json } : { structValue: json };
    return { [typeof json === "boolean" ? "boolValue" : `${typeof json}Value`]: json };
  },
};

function soleField(name: string, scalar: Scalar): Unwrapped {
  return { scalar, fromMessage: (message) => message[name], toMessage: (content) => ({ [name]: content }) };
}

export const unwrapped: ReadonlyMap<string, Unwrapped> = new Map(
  Object.entries({
    Timestamp: timestamp,
    Duration: duration,
    Value: value,
    Struct: soleField("fields", anyJson("an object of JSON values", "{ [key: string]: unknown }", isFields)),
    ListValue: soleField("values", anyJson("an array of JSON values", "unknown[]", Array.isArray)),
    ...Object.fromEntries(
      wrappers.map((name) => [
        `${name}Value`,
        soleField("value", (scalarTypes.get(name.toLowerCase()) as WireScalar).scalar),
      ]),
    ),
  }).map(([name, conversion]) => [`.google.protobuf.${name}`, conversion]),
);
