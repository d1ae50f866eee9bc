import { listOf } from "../../problems/suggest.ts";
import { Misfit } from "../values/misfit.ts";
import * as scalars from "../values/scalars.ts";
import type { Scalar } from "../values/type.ts";
import type { Input } from "../wire/input.ts";
import type { Output } from "../wire/output.ts";
import { type Descriptors, type EnumDescriptor, enumNamed } from "./descriptor.ts";

export const wireTypes = { varint: 0, fixed64: 1, sized: 2, groupStart: 3, groupEnd: 4, fixed32: 5 } as const;

/** A scalar type or an enum, and its bytes. */
export interface WireScalar {
  readonly scalar: Scalar;
  readonly wireType: number;
  zero(): unknown;
  read(input: Input): unknown;
  write(output: Output, value: unknown): void;
}

const { varint, fixed64, sized, fixed32 } = wireTypes;
const zero = (): number => 0;
const bigZero = (): bigint => 0n;

/** Other implementations cut off the high bits, and so read another number. */
function narrow(value: number | bigint, scalar: Scalar): number {
  if (scalar.accepts(Number(value))) return Number(value);
  throw new Misfit(`holds ${value}, which is not ${scalar.expected}`);
}

function readInt32(input: Input): number {
  const raw = input.varint();
  // A negative one is ten bytes long, but some writers make do with five.
  if (typeof raw === "number") return raw < 2 ** 32 ? raw | 0 : narrow(raw, scalars.int32);
  return narrow(BigInt.asIntN(64, raw), scalars.int32);
}

function row<Value>(
  scalar: Scalar,
  wireType: number,
  zero: () => Value,
  read: (input: Input) => Value,
  write: (output: Output, value: Value) => void,
): WireScalar {
  return { scalar, wireType, zero, read, write };
}

const { int32, uint32, int64, uint64, float, double, boolean, string } = scalars;

// biome-ignore format: a table
export const scalarTypes: ReadonlyMap<string, WireScalar> = new Map(Object.entries({
  int32: row(int32, varint, zero, readInt32, (to, value) => to.varint64(value)),
  uint32: row(uint32, varint, zero, (from) => narrow(from.varint(), uint32), (to, value) => to.varint(value)),
  sint32: row(int32, varint, zero, (from) => narrow(from.zigzag(), int32), (to, value) => to.zigzag(value)),
  int64: row(int64, varint, bigZero, (from) => BigInt.asIntN(64, BigInt(from.varint())), (to, value) => to.varint64(value)),
  uint64: row(uint64, varint, bigZero, (from) => BigInt(from.varint()), (to, value) => to.varint64(value)),
  sint64: row(int64, varint, bigZero, (from) => BigInt(from.zigzag()), (to, value) => to.zigzag(value)),
  bool: row(boolean, varint, () => false, (from) => from.varint() !== 0, (to, value) => to.byte(value ? 1 : 0)),
  fixed32: row(uint32, fixed32, zero, (from) => from.fixed(4).getUint32(0, true), (to, value) => to.fixed32(value)),
  sfixed32: row(int32, fixed32, zero, (from) => from.fixed(4).getInt32(0, true), (to, value) => to.fixed32(value)),
  float: row(float, fixed32, zero, (from) => from.fixed(4).getFloat32(0, true), (to, value) => to.float(value)),
  fixed64: row(uint64, fixed64, bigZero, (from) => from.fixed(8).getBigUint64(0, true), (to, value) => to.fixed64(value)),
  sfixed64: row(int64, fixed64, bigZero, (from) => from.fixed(8).getBigInt64(0, true), (to, value) => to.fixed64(value)),
  double: row(double, fixed64, zero, (from) => from.fixed(8).getFloat64(0, true), (to, value) => to.double(value)),
  string: row(string, sized, () => "", (from) => from.text(from.varint()), (to, value) => to.text(value, 1)),
  bytes: row(scalars.binary(), sized, () => new Uint8Array(), (from) => from.bytes(from.varint()), writeBytes),
}));

function writeBytes(output: Output, value: Uint8Array): void {
  output.varint(value.length);
  output.bytes(value);
}

/** Undefined for a message. */
export function wireScalarOf(descriptors: Descriptors, type: string): WireScalar | undefined {
  const named = enumNamed(descriptors, type);
  return named === undefined ? scalarTypes.get(type) : enumScalar(named);
}

/** A value that a later version added has no name here. It stays a number, and can be written again. */
export function enumScalar({ values }: EnumDescriptor): WireScalar {
  const numbers = new Map(values.map(({ name, number }) => [name, number]));
  const names = new Map(values.toReversed().map(({ name, number }) => [number, name]));
  const symbols = scalars.symbols([...numbers.keys()]);
  const named = (number: number): string | number => names.get(number) ?? number;
  const scalar: Scalar = {
    expected: `one of ${listOf([...numbers.keys()])}`,
    typescript: `${symbols.typescript} | number`,
    accepts: (value) => symbols.accepts(value) || int32.accepts(value),
    fromJson: (json) => (typeof json === "string" ? json : named(int32.fromJson(json) as number)),
    toJson: (value) => JSON.stringify(typeof value === "number" ? named(value) : value),
  };
  return row(
    scalar,
    varint,
    () => named(values[0]?.number ?? 0),
    (input) => named(readInt32(input)),
    (output, value) => output.varint64(typeof value === "number" ? value : (numbers.get(value) as number)),
  );
}
