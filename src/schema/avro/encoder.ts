import {
  entriesOf,
  forEachEntry,
  forEachItem,
  recordWriter,
  recursive,
  type Write,
} from "../values/compile.ts";
import { misfit } from "../values/misfit.ts";
import { double, float, int32, int64, string } from "../values/scalars.ts";
import { dateTimestamp } from "../values/timestamps.ts";
import type { Scalar } from "../values/type.ts";
import { branchChooser } from "../values/unions.ts";
import { encoding, type Output } from "../wire/output.ts";
import type { AvroLeaf, AvroType } from "./type.ts";
import { isUuidAt, uuid, uuidLength } from "./uuid.ts";

/** Checks a value and writes it in Avro's binary encoding, in one pass. */
export function avroEncoder(root: AvroType): (value: unknown) => Uint8Array {
  const writerOf = recursive((type: AvroType): Write<Output> => {
    switch (type.kind) {
      case "leaf":
        if (type.scalar === uuid && type.base === "string") return writeUuid;
        return common.get(type.scalar) ?? leafWriter(type);
      case "record":
        return recordWriter(
          type,
          type.fields.map((field) => writerOf(field.type)),
        );
      case "array": {
        const write = writerOf(type.items);
        return (output, array) => {
          if (Array.isArray(array) && array.length > 0) output.zigzag(array.length);
          forEachItem(array, (item) => write(output, item));
          output.byte(0);
        };
      }
      case "map": {
        const write = writerOf(type.values);
        return (output, map) => {
          const entries = entriesOf(map);
          if (entries.length > 0) output.zigzag(entries.length);
          forEachEntry(type, entries, (key, value) => {
            output.text(key, 2);
            write(output, value);
          });
          output.byte(0);
        };
      }
      case "union": {
        const choose = branchChooser(type);
        const writers = type.branches.map(writerOf);
        return (output, value) => {
          const index = choose(value);
          output.varint(index * 2);
          writers[index]?.(output, value);
        };
      }
    }
  });
  return encoding(writerOf(root));
}

/** `leafWriter` would do for these too, but V8 inlines a function only if it serves a single type. */
const common = new Map<Scalar, Write<Output>>([
  [string, (output, value) => output.text(typeof value === "string" ? value : refuse(string, value), 2)],
  [
    int32,
    (output, value) =>
      output.zigzag(typeof value === "number" && (value | 0) === value ? value : refuse(int32, value)),
  ],
  [int64, (output, value) => output.zigzag(int64.accepts(value) ? (value as bigint) : refuse(int64, value))],
  [double, (output, value) => output.double(typeof value === "number" ? value : refuse(double, value))],
  [float, (output, value) => output.float(float.accepts(value) ? (value as number) : refuse(float, value))],
  [
    dateTimestamp,
    (output, value) =>
      output.zigzag(dateTimestamp.accepts(value) ? (value as Date).getTime() : refuse(dateTimestamp, value)),
  ],
]);

/** It is checked as written. Text that is not ASCII takes more bytes than its length says. */
function writeUuid(output: Output, value: unknown): void {
  const start = output.position;
  output.text(typeof value === "string" && value.length === uuidLength ? value : refuse(uuid, value), 2);
  if (output.position !== start + 1 + uuidLength || !isUuidAt(output.written, start + 1)) refuse(uuid, value);
}

function refuse(scalar: Scalar, value: unknown): never {
  throw misfit(scalar.expected, value);
}

function leafWriter(type: AvroLeaf): Write<Output> {
  const { scalar } = type;
  const toBase = type.logical?.toBase;
  const write = baseWriter(type) as Write<Output>;
  return (output, value) => {
    if (!scalar.accepts(value)) refuse(scalar, value);
    write(output, toBase ? toBase(value) : value);
  };
}

function baseWriter(type: AvroLeaf): (output: Output, value: never) => void {
  switch (type.base) {
    case "null":
      return () => {};
    case "boolean":
      return (output, value: boolean) => output.byte(value ? 1 : 0);
    case "string":
      return (output, value: string) => output.text(value, 2);
    case "bytes":
      return (output, value: Uint8Array) => {
        output.zigzag(value.length);
        output.bytes(value);
      };
    case "fixed":
      return (output, value: Uint8Array) => output.bytes(value);
    case "enum": {
      const indexes = new Map(type.symbols.map((symbol, index) => [symbol, index]));
      return (output, value: string) => output.zigzag(indexes.get(value) as number);
    }
    default:
      return (output, value: number | bigint) => output.zigzag(value);
  }
}
