import type { Log, StoredRecord } from "../../log/log.ts";
import { isProblemError } from "../../problems/problem.ts";
import { decoderOf } from "../../schema/codec.ts";
import { formats } from "../../schema/formats/table.ts";
import type { Schema, SchemaDefinition } from "../../schema/schema.ts";
import { headerOf } from "./headers.ts";
import { findSchema, markOf, schemaHeader } from "./schema-store.ts";

export type Decode<T> = (bytes: Uint8Array) => T;

/** How long a schema that was not found is taken to be missing. Its writer may yet store it. */
const missingForMs = 1000;

/** Reads a topic as `schema`. `writers` are its declared producers' schemas; the first reads unmarked records. */
export function deserializerFor<T>(
  log: Log,
  schema: Schema<T>,
  writers: readonly SchemaDefinition[],
): Deserializer<T> {
  const own = schema.definition;
  const needsNoWriter = formats[own.format].reads === "anything";
  return new Deserializer(async (mark) =>
    decoderOf(needsNoWriter ? own : await writerSchema(log, mark, [...writers, own]), schema),
  );
}

/** The schema that a mark names, looked up only if it is not `known`. No mark means the first known one. */
export async function writerSchema(
  log: Log,
  mark: string,
  known: readonly SchemaDefinition[],
): Promise<SchemaDefinition> {
  return known.find((definition) => mark === "" || markOf(definition) === mark) ?? findSchema(log, mark);
}

/** Chooses how to decode each record of a topic, by the mark of the schema that it was written with. */
export class Deserializer<T> {
  readonly #prepare: (mark: string) => Promise<Decode<T>>;
  readonly #decoders = new Map<string, Decode<T>>();
  #lastMark: Uint8Array | undefined;
  #lastDecoder: Decode<T> | undefined;
  #missing: { readonly mark: string; readonly until: number; readonly refuse: Decode<T> } | undefined;

  /** `prepare` is called for each mark until it succeeds, and with "" for records that have none. */
  constructor(prepare: (mark: string) => Promise<Decode<T>>) {
    this.#prepare = prepare;
  }

  /** Undefined until the schema has been found: `load` it. */
  decoderFor(record: StoredRecord): Decode<T> | undefined {
    const mark = headerOf(record, schemaHeader);
    if (this.#lastDecoder === undefined || !sameBytes(mark, this.#lastMark)) {
      this.#lastMark = mark && Uint8Array.from(mark);
      this.#lastDecoder = this.#decoders.get(markOfRecord(record));
    }
    return this.#lastDecoder;
  }

  async load(record: StoredRecord): Promise<Decode<T>> {
    const mark = markOfRecord(record);
    if (this.#missing?.mark === mark && performance.now() < this.#missing.until) return this.#missing.refuse;
    try {
      const decode = await this.#prepare(mark);
      this.#decoders.set(mark, decode);
      return decode;
    } catch (thrown) {
      if (!isProblemError(thrown) || thrown.code !== "schema-not-found") throw thrown;
      // That is the fault of these records, where any other failure is the log's.
      const refuse = (): never => {
        throw thrown;
      };
      this.#missing = { mark, until: performance.now() + missingForMs, refuse };
      return refuse;
    }
  }
}

export function markOfRecord(record: StoredRecord): string {
  return Buffer.from(headerOf(record, schemaHeader) ?? []).toString();
}

function sameBytes(a: Uint8Array | undefined, b: Uint8Array | undefined): boolean {
  if (a === undefined || b === undefined || a.length !== b.length) return a === b;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}
