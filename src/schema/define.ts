import { failure } from "../problems/problem.ts";
import { avroType, hasAvroSchema } from "./avro/schema.ts";
import type { Json, Schema } from "./schema.ts";
import { nameOf } from "./values/type.ts";

/**
 * Records in Avro's binary encoding. The schema must define every name that it uses.
 * @example const Click = avro<{ url: string }>({ type: "record", name: "Click", fields: [{ name: "url", type: "string" }] });
 */
export function avro<T = unknown>(schemaJson: unknown): Schema<T> {
  const schema = asJson(schemaJson);
  return { definition: { format: "avro", name: nameOf(avroType(schema)), schema } };
}

/**
 * Records as JSON text, checked against an Avro schema: for topics that others own.
 * @example const inlets = { in: inlet(json(Order)) };
 */
export function json<T>(schema: Schema<T>): Schema<T> {
  if (!schema?.definition || !hasAvroSchema(schema.definition)) {
    throw failure("schema-invalid", "`json()` takes an Avro schema value.", {
      hint: "Pass one generated from an .avsc file, or made by `avro()`.",
    });
  }
  return { ...schema, definition: { ...schema.definition, format: "json" } };
}

/**
 * Records as plain UTF-8 text.
 * @example const inlets = { lines: inlet(text()) };
 */
export function text(): Schema<string> {
  return { definition: { format: "text", name: "text", schema: null } };
}

/**
 * Records as they are on the wire. An inlet of bytes can read any topic.
 * @example const inlets = { raw: inlet(bytes()) };
 */
export function bytes(): Schema<Uint8Array> {
  return { definition: { format: "bytes", name: "bytes", schema: null } };
}

/** A copy that is the same after being stored. The text of an .avsc file will do too. */
function asJson(schema: unknown): Json {
  try {
    const isText = typeof schema === "string" && /^\s*[{["]/.test(schema);
    return JSON.parse(isText ? schema : JSON.stringify(schema ?? {}, spellNumber));
  } catch (cause) {
    throw failure("schema-syntax", `The Avro schema is not JSON: ${(cause as Error).message}.`, {
      hint: "Pass the schema as plain objects and arrays.",
    });
  }
}

function spellNumber(_key: string, value: unknown): unknown {
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  return typeof value === "number" && !Number.isFinite(value) ? String(value) : value;
}
