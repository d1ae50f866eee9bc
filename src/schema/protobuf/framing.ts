import { Misfit } from "../values/misfit.ts";
import { Input } from "../wire/input.ts";
import { wireTypes } from "./scalars.ts";

/** Where the fields of a nested message lie. */
export type Span = readonly [start: number, end: number];

/** A field's number times 8, plus its wire type. */
export function readTag(input: Input): number {
  const tag = input.varint();
  if (typeof tag === "number" && tag >= 8 && tag < 2 ** 32) return tag;
  throw new Misfit("is not Protobuf: it holds a field with an impossible number");
}

/** Passes over the message or group that `tag` opens. */
export function readSpan(input: Input, tag: number): Span {
  if ((tag & 7) === wireTypes.sized) return [input.skip(input.varint()), input.position];
  const start = input.position;
  for (;;) {
    const end = input.position;
    const inner = readTag(input);
    if (inner === tag - wireTypes.groupStart + wireTypes.groupEnd) return [start, end];
    skipField(input, inner);
  }
}

export function skipField(input: Input, tag: number): void {
  const wireType = tag & 7;
  if (wireType === wireTypes.varint) input.varint();
  else if (wireType === wireTypes.fixed32) input.skip(4);
  else if (wireType === wireTypes.fixed64) input.skip(8);
  else if (wireType === wireTypes.sized || wireType === wireTypes.groupStart) readSpan(input, tag);
  else throw new Misfit(`is not Protobuf: it holds a field of the wire type ${wireType}`);
}

/** Lets `read` see only the spans. A message that comes in several is their merger, as if they were one. */
export function readWithin<T>(input: Input, spans: readonly Span[], read: (input: Input) => T): T {
  const [only] = spans;
  if (only === undefined || spans.length > 1) {
    const parts = spans.map((span) => readWithin(input, [span], (part) => part.bytes(span[1] - span[0])));
    return read(new Input(Buffer.concat(parts)));
  }
  const { position, end } = input;
  input.position = only[0];
  input.end = only[1];
  const value = read(input);
  input.position = position;
  input.end = end;
  return value;
}
