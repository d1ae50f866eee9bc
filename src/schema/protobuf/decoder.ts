import { compile, literalKey, recursive } from "../values/compile.ts";
import { Misfit, within } from "../values/misfit.ts";
import { type Fields, fallbackOf, type RecordType, setField } from "../values/type.ts";
import { decoding, type Input } from "../wire/input.ts";
import {
  type Descriptors,
  entryOf,
  type FieldDescriptor,
  type MessageDescriptor,
  messageNamed,
  propertyOf,
} from "./descriptor.ts";
import { readSpan, readTag, readWithin, type Span, skipField } from "./framing.ts";
import { type WireScalar, wireScalarOf, wireTypes } from "./scalars.ts";
import { valueTypes } from "./value-type.ts";
import { unwrapped } from "./well-known.ts";

type Read = (input: Input) => unknown;

/** A field may occur any number of times. `add` takes in one occurrence, and `finish` makes the value. */
interface Gatherer<Gathered = unknown> {
  add(input: Input, tag: number, soFar: Gathered | undefined): Gathered;
  finish?(input: Input, gathered: Gathered): unknown;
}

/** Reads a message. Its bytes name their own fields, so the writer's schema is not needed. */
export function protobufDecoder(descriptors: Descriptors): (bytes: Uint8Array) => unknown {
  const typeNamed = valueTypes(descriptors);

  function recordReader(name: string): (input: Input) => Fields {
    const fallbacks = (typeNamed(name) as RecordType).fields.map((field) => fallbackOf(field) ?? missing);
    return fieldsReader(messageNamed(descriptors, name) as MessageDescriptor, fallbacks);
  }

  const messageReader = recursive((name: string): Read => {
    const read = recordReader(name);
    const plain = unwrapped.get(name);
    return plain ? (input) => plain.fromMessage(read(input)) : read;
  });

  function fieldsReader(
    { fields }: MessageDescriptor,
    fallbacks: readonly (() => unknown)[],
  ): (input: Input) => Fields {
    const slots = fields.map((field, at) => ({
      at,
      name: propertyOf(field),
      gatherer: gathererOf(field),
      fallback: fallbacks[at] as () => unknown,
      rivals: fields.flatMap((other, index) =>
        field.oneof && other.oneof === field.oneof && index !== at ? index : [],
      ),
    }));
    const byNumber = new Map(fields.map(({ number }, at) => [number, slots[at]]));
    const members = slots.map(({ name, at }) => `${literalKey(name)}: values[${at}]`);
    const assemble = compile<(values: unknown[]) => Fields>({}, `return (values) => ({ ${members} });`);
    return (input) => {
      const values = new Array<unknown>(slots.length);
      let slot: (typeof slots)[number] | undefined;
      try {
        while (input.position < input.end) {
          slot = undefined;
          const tag = readTag(input);
          slot = byNumber.get(tag >>> 3);
          if (slot === undefined) skipField(input, tag);
          else {
            values[slot.at] = slot.gatherer.add(input, tag, values[slot.at]);
            for (const rival of slot.rivals) values[rival] = undefined;
          }
        }
        for (slot of slots) {
          const gathered = values[slot.at];
          if (gathered === undefined) values[slot.at] = slot.fallback();
          else if (slot.gatherer.finish) values[slot.at] = slot.gatherer.finish(input, gathered);
        }
      } catch (thrown) {
        throw within(thrown, slot?.name);
      }
      return assemble(values);
    };
  }

  function gathererOf(field: FieldDescriptor): Gatherer {
    if (field.label === "map") return mapGatherer(field);
    const wire = wireScalarOf(descriptors, field.type);
    if (wire !== undefined) return field.label === "repeated" ? listGatherer(wire) : lastGatherer(wire);
    const read = messageReader(field.type);
    if (field.label !== "repeated")
      return spanGatherer(field, (input, spans) => readWithin(input, spans, read));
    return spanGatherer(field, (input, spans) =>
      spans.map((span, at) => {
        try {
          return readWithin(input, [span], read);
        } catch (thrown) {
          throw within(thrown, at);
        }
      }),
    );
  }

  function mapGatherer(field: FieldDescriptor): Gatherer {
    const entry = entryOf(field);
    const zeroOf = ({ type }: FieldDescriptor): (() => unknown) =>
      wireScalarOf(descriptors, type)?.zero ?? (() => decoding(messageReader(type))(new Uint8Array()));
    const readEntry = fieldsReader(entry, entry.fields.map(zeroOf));
    return spanGatherer(field, (input, spans) => {
      const map: Fields = {};
      for (const span of spans) {
        const { key, value } = readWithin(input, [span], readEntry);
        setField(map, String(key), value);
      }
      return map;
    });
  }

  // A well-known type is a plain value only as a field. A method may take one as its whole request.
  return decoding(recordReader(descriptors.root));
}

function lastGatherer({ wireType, read }: WireScalar): Gatherer {
  return {
    add(input, tag) {
      expectWireType(tag, wireType);
      return read(input);
    },
  };
}

/** Numbers may come packed or one by one, whatever the schema says. */
function listGatherer({ wireType, read }: WireScalar): Gatherer<unknown[]> {
  return {
    add(input, tag, items = []) {
      if ((tag & 7) === wireType) items.push(read(input));
      else {
        expectWireType(tag, wireTypes.sized);
        readWithin(input, [readSpan(input, tag)], (packed) => {
          while (packed.position < packed.end) items.push(read(packed));
        });
      }
      return items;
    },
  };
}

function spanGatherer(
  { group }: FieldDescriptor,
  finish: (input: Input, spans: Span[]) => unknown,
): Gatherer<Span[]> {
  return {
    add(input, tag, spans = []) {
      expectWireType(tag, group ? wireTypes.groupStart : wireTypes.sized);
      spans.push(readSpan(input, tag));
      return spans;
    },
    finish,
  };
}

/** Other implementations pass over such a field, which turns a wrong schema into silent zeros. */
function expectWireType(tag: number, wireType: number): void {
  if ((tag & 7) !== wireType) throw new Misfit(`was written as another type (field number ${tag >>> 3})`);
}

function missing(): never {
  throw new Misfit("is missing");
}
