import { parseJson } from "../json/parse.ts";
import {
  entriesOf,
  forEachEntry,
  forEachItem,
  recordWriter,
  recursive,
  type Write,
} from "../values/compile.ts";
import { misfit } from "../values/misfit.ts";
import type { MapType, RecordType, Scalar, ValueType } from "../values/type.ts";
import { encoding, type Output } from "../wire/output.ts";
import {
  type Descriptors,
  entryOf,
  type FieldDescriptor,
  type MessageDescriptor,
  messageNamed,
} from "./descriptor.ts";
import { type WireScalar, wireScalarOf, wireTypes } from "./scalars.ts";
import { valueTypes } from "./value-type.ts";
import { unwrapped } from "./well-known.ts";

/** Checks a value and writes it as a Protobuf message, its fields in the order of their numbers. */
export function protobufEncoder(descriptors: Descriptors): (value: unknown) => Uint8Array {
  const typeNamed = valueTypes(descriptors);

  const messageWriter = recursive((name: string): Write<Output> => {
    const record = typeNamed(name) as RecordType;
    const { fields } = messageNamed(descriptors, name) as MessageDescriptor;
    const ordered = record.fields
      .map((field, at) => ({ field, descriptor: fields[at] as FieldDescriptor }))
      .sort((a, b) => a.descriptor.number - b.descriptor.number);
    return recordWriter(
      { ...record, fields: ordered.map(({ field }) => field) },
      ordered.map(({ field, descriptor }) => fieldWriter(descriptor, field.type)),
    );
  });

  function fieldWriter(field: FieldDescriptor, type: ValueType): Write<Output> {
    if (type.kind === "map") return mapWriter(field, type);
    const wire = wireScalarOf(descriptors, field.type);
    if (wire && field.packed) {
      const writeItem = checked(wire.scalar, wire.write);
      const writeAll = sized(field, (output, array) => forEachItem(array, (item) => writeItem(output, item)));
      return unless((array) => Array.isArray(array) && array.length === 0, writeAll);
    }
    const write = singleWriter(field);
    if (type.kind === "array") return (output, array) => forEachItem(array, (item) => write(output, item));
    if (wire && field.label === "implicit") return unless(zeroTest(wire), write);
    return type.kind === "union" ? unless((value) => value === null, write) : write;
  }

  function singleWriter(field: FieldDescriptor): Write<Output> {
    const wire = wireScalarOf(descriptors, field.type);
    if (wire !== undefined) {
      return checked(wire.scalar, (output, value) => {
        output.varint(field.number * 8 + wire.wireType);
        wire.write(output, value);
      });
    }
    const write = (field.group ? grouped : sized)(field, messageWriter(field.type));
    const plain = unwrapped.get(field.type);
    return plain ? checked(plain.scalar, (output, value) => write(output, plain.toMessage(value))) : write;
  }

  function mapWriter(field: FieldDescriptor, type: MapType): Write<Output> {
    const [writeKey, writeValue] = entryOf(field).fields.map(singleWriter) as [Write<Output>, Write<Output>];
    const { scalar } = wireScalarOf(descriptors, field.key ?? "string") as WireScalar;
    return (output, map) =>
      forEachEntry(type, entriesOf(map), (key, value) => {
        output.varint(field.number * 8 + wireTypes.sized);
        const start = output.startPart();
        writeKey(output, type.keys ? scalar.fromJson(parseJson(key)) : key);
        writeValue(output, value);
        output.endPart(start);
      });
  }

  return encoding(messageWriter(descriptors.root));
}

function checked(scalar: Scalar, write: Write<Output>): Write<Output> {
  return (output, value) => {
    if (!scalar.accepts(value)) throw misfit(scalar.expected, value);
    write(output, value);
  };
}

function unless(isLeftOut: (value: unknown) => boolean, write: Write<Output>): Write<Output> {
  return (output, value) => {
    if (!isLeftOut(value)) write(output, value);
  };
}

function zeroTest(wire: WireScalar): (value: unknown) => boolean {
  const { accepts } = wire.scalar;
  const zero = wire.zero();
  if (zero instanceof Uint8Array) return (value) => accepts(value) && (value as Uint8Array).length === 0;
  // A bigint or an enum may be given as the number 0. A float's -0 is a value of its own.
  return (value) => Object.is(value, zero) || (Object.is(value, 0) && accepts(0));
}

function sized({ number }: FieldDescriptor, write: Write<Output>): Write<Output> {
  return (output, value) => {
    output.varint(number * 8 + wireTypes.sized);
    const start = output.startPart();
    write(output, value);
    output.endPart(start);
  };
}

function grouped({ number }: FieldDescriptor, write: Write<Output>): Write<Output> {
  return (output, value) => {
    output.varint(number * 8 + wireTypes.groupStart);
    write(output, value);
    output.varint(number * 8 + wireTypes.groupEnd);
  };
}
