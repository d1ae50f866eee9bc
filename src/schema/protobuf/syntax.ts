import type { ProtoSyntaxError, Token } from "./tokens.ts";

export type Edition = "proto2" | "proto3" | "2023" | "2024";

/** A .proto file as it is written, with nested types listed beside their parents. */
export interface ProtoFile {
  edition: Edition;
  packageName: string;
  readonly options: Map<string, Option>;
  readonly imports: { readonly path: string; readonly token: Token; readonly isPublic: boolean }[];
  readonly types: TypeSyntax[];
  readonly services: ServiceSyntax[];
  /** One for each service that could not be read. */
  readonly serviceFaults: ProtoSyntaxError[];
}

export interface ServiceSyntax {
  readonly name: Token;
  readonly doc: string | undefined;
  readonly methods: readonly MethodSyntax[];
}

export interface MethodSyntax {
  readonly name: Token;
  readonly doc: string | undefined;
  readonly request: { readonly type: Token; readonly streams: boolean };
  readonly response: { readonly type: Token; readonly streams: boolean };
}

export type Numbered = Token & { readonly value: number };

/** An option's value. Only a string has bytes. */
export type Option = Token & { readonly name: Token; readonly bytes: Buffer | undefined };
export type Options = ReadonlyMap<string, Option>;

export interface Member {
  readonly name: Token;
  readonly number: Numbered;
  readonly doc: string | undefined;
}

export interface FieldSyntax extends Member {
  readonly label: Token | undefined;
  readonly type: Token;
  readonly key: Token | undefined;
  /** The block of a group. */
  readonly group: readonly Token[] | undefined;
  readonly oneof: string | undefined;
  readonly options: Options;
}

interface Declared {
  /** Within the package: `Outer.Inner`. */
  readonly path: string;
  readonly name: Token;
  readonly doc: string | undefined;
  readonly options: Options;
  /** Names, and ranges of numbers. */
  readonly reserved: (string | readonly [number, number])[];
}

type MessageSyntax = Declared & { readonly kind: "message"; readonly members: FieldSyntax[] };
export type EnumSyntax = Declared & { readonly kind: "enum"; readonly members: Member[] };
export type TypeSyntax = MessageSyntax | EnumSyntax;
