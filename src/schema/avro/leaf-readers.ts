import { Misfit } from "../values/misfit.ts";
import type { Input } from "../wire/input.ts";
import { toDate } from "./logical.ts";
import type { AvroLeaf, Primitive } from "./type.ts";

export type Read = (input: Input) => unknown;

const primitives: Record<Primitive, Read> = {
  null: () => null,
  boolean(input) {
    const byte = input.byte();
    if (byte > 1) throw new Misfit(`holds the byte ${byte}, which is neither true nor false`);
    return byte === 1;
  },
  int(input) {
    const value = input.zigzag();
    if (typeof value === "number" && (value | 0) === value) return value;
    throw new Misfit(`holds ${value}, which is too large for an int`);
  },
  long: (input) => BigInt(input.zigzag()),
  float: (input) => input.fixed(4).getFloat32(0, true),
  double: (input) => input.fixed(8).getFloat64(0, true),
  bytes: (input) => input.bytes(input.zigzag()),
  string: (input) => input.text(input.zigzag()),
};

const readDate: Read = (input) => toDate(input.zigzag());

/** `reader` is known to take `writer`. */
export function leafReader(writer: AvroLeaf, reader: AvroLeaf): Read {
  const fromBase = reader.logical?.fromBase;
  if (fromBase === toDate) return readDate;
  const read = baseReader(writer, reader);
  return fromBase ? (input) => fromBase(read(input)) : read;
}

function baseReader(writer: AvroLeaf, reader: AvroLeaf): Read {
  if (reader.base === "fixed") return (input) => input.bytes(reader.size);
  if (reader.base === "enum")
    return enumReader((writer as typeof reader).symbols, reader.symbols, reader.default);
  if (writer.base === "float") return primitives.float;
  if (writer.base === "int" || writer.base === "long") {
    if (reader.base === "double") return (input) => Number(input.zigzag());
    if (reader.base === "float") return (input) => Math.fround(Number(input.zigzag()));
  }
  // An int is written as a long is, and a string as bytes are.
  return primitives[reader.base];
}

function enumReader(
  written: readonly string[],
  known: readonly string[],
  fallback: string | undefined,
): Read {
  const symbols = written.map((symbol) => ({ symbol, read: known.includes(symbol) ? symbol : fallback }));
  return (input) => {
    const { symbol, read } = readIndex(input, symbols, "symbol");
    if (read === undefined) throw new Misfit(`holds \`${symbol}\`, which the reader's enum lacks`);
    return read;
  };
}

export function readIndex<Choice>(input: Input, choices: readonly Choice[], what: string): Choice {
  const index = input.zigzag();
  const choice = choices[index as number];
  if (choice === undefined) throw new Misfit(`holds the index ${index}, and there is no such ${what}`);
  return choice;
}

export function skipLeaf(type: AvroLeaf): Read {
  if (type.base === "fixed") return (input) => input.skip(type.size);
  if (type.base === "bytes" || type.base === "string") return (input) => input.skip(input.zigzag());
  return type.base === "enum" || type.base === "long" ? (input) => input.zigzag() : primitives[type.base];
}
