import { toPlain } from "../json/parse.ts";
import { formatDecimal, scaled } from "../values/decimal.ts";
import { bigInteger } from "../values/scalars.ts";
import { countedTimestamp } from "../values/timestamps.ts";
import { type Fields, isFields, type Scalar } from "../values/type.ts";
import { scalarTypes, type WireScalar } from "./scalars.ts";

const wrappers = Object.entries({
  DoubleValue: "double",
  FloatValue: "float",
  Int64Value: "int64",
  UInt64Value: "uint64",
  Int32Value: "int32",
  UInt32Value: "uint32",
  BoolValue: "bool",
  StringValue: "string",
  BytesValue: "bytes",
});

const fieldKinds = `UNKNOWN DOUBLE FLOAT INT64 UINT64 INT32 FIXED64 FIXED32 BOOL STRING GROUP MESSAGE BYTES UINT32
  ENUM SFIXED32 SFIXED64 SINT32 SINT64`;

/** An enum's values, from zero. */
function numbered(prefix: string, names: string): string {
  return names
    .split(/\s+/)
    .map((name, number) => `${prefix}_${name} = ${number};`)
    .join(" ");
}

/** The files that can be imported without being in the project, by import path. */
export const wellKnownFiles: ReadonlyMap<string, string> = new Map(
  Object.entries({
    any: "message Any { string type_url = 1; bytes value = 2; }",
    api: `import "google/protobuf/source_context.proto"; import "google/protobuf/type.proto";
      message Api {
        string name = 1; repeated Method methods = 2; repeated Option options = 3; string version = 4;
        SourceContext source_context = 5; repeated Mixin mixins = 6; Syntax syntax = 7;
      }
      message Method {
        string name = 1; string request_type_url = 2; bool request_streaming = 3; string response_type_url = 4;
        bool response_streaming = 5; repeated Option options = 6; Syntax syntax = 7;
      }
      message Mixin { string name = 1; string root = 2; }`,
    duration: "message Duration { int64 seconds = 1; int32 nanos = 2; }",
    empty: "message Empty {}",
    field_mask: "message FieldMask { repeated string paths = 1; }",
    source_context: "message SourceContext { string file_name = 1; }",
    struct: `message Struct { map<string, Value> fields = 1; }
      message ListValue { repeated Value values = 1; }
      enum NullValue { NULL_VALUE = 0; }
      message Value { oneof kind {
        NullValue null_value = 1; double number_value = 2; string string_value = 3;
        bool bool_value = 4; Struct struct_value = 5; ListValue list_value = 6;
      } }`,
    timestamp: "message Timestamp { int64 seconds = 1; int32 nanos = 2; }",
    type: `import "google/protobuf/any.proto"; import "google/protobuf/source_context.proto";
      message Type {
        string name = 1; repeated Field fields = 2; repeated string oneofs = 3; repeated Option options = 4;
        SourceContext source_context = 5; Syntax syntax = 6; string edition = 7;
      }
      message Field {
        enum Kind { ${numbered("TYPE", fieldKinds)} }
        enum Cardinality { ${numbered("CARDINALITY", "UNKNOWN OPTIONAL REQUIRED REPEATED")} }
        Kind kind = 1; Cardinality cardinality = 2; int32 number = 3; string name = 4; string type_url = 6;
        int32 oneof_index = 7; bool packed = 8; repeated Option options = 9; string json_name = 10;
        string default_value = 11;
      }
      message Enum {
        string name = 1; repeated EnumValue enumvalue = 2; repeated Option options = 3;
        SourceContext source_context = 4; Syntax syntax = 5; string edition = 6;
      }
      message EnumValue { string name = 1; int32 number = 2; repeated Option options = 3; }
      message Option { string name = 1; Any value = 2; }
      enum Syntax { ${numbered("SYNTAX", "PROTO2 PROTO3 EDITIONS")} }`,
    wrappers: wrappers.map(([name, type]) => `message ${name} { ${type} value = 1; }`).join("\n"),
  }).map(([name, body]) => [
    `google/protobuf/${name}.proto`,
    `syntax = "proto3"; package google.protobuf; ${body}`,
  ]),
);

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
      wrappers.map(([name, type]) => [
        name,
        soleField("value", (scalarTypes.get(type) as WireScalar).scalar),
      ]),
    ),
  }).map(([name, conversion]) => [`.google.protobuf.${name}`, conversion]),
);
