import { attempt, type Place, type Problem } from "../problems/problem.ts";
import { readSource } from "../problems/source-text.ts";
import type { SchemaDefinition } from "./schema.ts";
import type { LeafType, RecordType } from "./values/type.ts";

/** A named type from a schema file. */
export interface LoadedSchema {
  readonly type: RecordType | LeafType;
  /** The namespace or package. What follows it in the type's name may have dots, for a nested type. */
  readonly namespace: string;
  /** Undefined for a type that cannot be a record by itself. */
  readonly definition: SchemaDefinition | undefined;
  readonly place: Place;
}

export interface LoadedMessage {
  readonly type: RecordType | LeafType;
  readonly definition: SchemaDefinition;
  /** Undefined for a well-known type. */
  readonly file: string | undefined;
}

export interface LoadedService {
  /** Without its package. */
  readonly name: string;
  readonly namespace: string;
  readonly doc: string | undefined;
  readonly place: Place;
  readonly methods: readonly {
    readonly name: string;
    readonly doc: string | undefined;
    readonly request: LoadedMessage;
    readonly response: LoadedMessage;
    readonly clientStreaming: boolean;
    readonly serverStreaming: boolean;
  }[];
}

export interface Loaded {
  readonly services?: readonly LoadedService[];
  readonly schemas: readonly LoadedSchema[];
  readonly problems: readonly Problem[];
}

export interface SourceFile {
  readonly file: string;
  readonly text: string;
}

/** The files that can be read. The others add to `problems`. */
export function readSources(files: readonly string[], problems: Problem[]): SourceFile[] {
  return files.flatMap((file) => attempt(() => ({ file, text: readSource(file) }), problems));
}

export function placeIn({ file, text }: SourceFile, start: number, end = start + 1): Place {
  const lines = text.slice(0, start).split(/\r\n?|\n/);
  const length = text.slice(start, end).search(/[\r\n]|$/);
  return { file, line: lines.length, column: (lines.at(-1) ?? "").length + 1, length: Math.max(1, length) };
}
