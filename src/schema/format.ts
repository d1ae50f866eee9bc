import type { Loaded } from "./loaded.ts";
import type { Mismatch } from "./mismatch.ts";
import type { Json, SchemaDefinition } from "./schema.ts";
import type { ValueType } from "./values/type.ts";

/**
 * All that depends on a wire format. Each is an entry of `formats/table.ts`. Verification loads every entry, so
 * an entry imports its codec and its parser of files only when they are asked for.
 */
export interface Format {
  /** Completes "The writer writes …". */
  readonly label: string;
  /** Whether its records are UTF-8 text. */
  readonly isText: boolean;
  /** Whose records it can read. One that reads anything needs no writer's schema. */
  readonly reads: "own-format" | "any-text" | "anything";
  /** Whether a record names its schema in a header. Those of a format that others own do not. */
  readonly isMarked: boolean;
  /** Left out for a format without schemas. */
  readonly language?: SchemaLanguage;
  /** Throws if the definition is invalid. */
  valueType(definition: SchemaDefinition): ValueType;
  /** One spelling for all schemas that read and write alike. It is fingerprinted, so it may never change. */
  canonical(definition: SchemaDefinition): Json;
  /** The writer's format is one that this one `reads`. */
  compare(writer: SchemaDefinition, reader: SchemaDefinition): Mismatch[];
  loadCodec(): Promise<FormatCodec>;
}

/** What a format's schemas are written in. Several formats may share one. */
export interface SchemaLanguage {
  /** Of its files, with the dot. */
  readonly extension: string;
  /** Whether a definition's `schema` is itself such a file, which other programs can read. */
  readonly isDefinitionAFile: boolean;
  /** Loads files as a set, since they may use each other's types. */
  load(files: readonly string[]): Promise<Loaded>;
}

/** The bytes are valid only until anything is next encoded. */
export type Encode = (record: unknown) => Uint8Array;
export type Decode = (bytes: Uint8Array) => unknown;

/** Converts a record alone, with no framing around it. What it builds throws a Misfit for a bad record. */
export interface FormatCodec {
  encoder(definition: SchemaDefinition): Encode;
  decoder(writer: SchemaDefinition, reader: SchemaDefinition): Decode;
}
