import { getOrCreate } from "../../common/collections.ts";
import type { Objection } from "../mismatch.ts";
import { compile, constants, literalKey, recursive } from "../values/compile.ts";
import { Misfit, within } from "../values/misfit.ts";
import { type Fields, setField } from "../values/type.ts";
import { isTagged, typeTag } from "../values/unions.ts";
import { decoding, type Input } from "../wire/input.ts";
import { leafReader, type Read, readIndex, skipLeaf } from "./leaf-readers.ts";
import { branchFor, objectionTo, sourceOf, unreadable } from "./resolution.ts";
import type { AvroRecord, AvroType } from "./type.ts";

/**
 * Reads bytes written with one type as values of another. Where the two disagree, only a record that
 * takes that path is refused.
 */
export function avroDecoder(writerRoot: AvroType, readerRoot: AvroType): (bytes: Uint8Array) => unknown {
  const recordReaders = new Map<AvroRecord, (reader: AvroRecord) => Read>();

  function readerOf(writer: AvroType, reader: AvroType): Read {
    if (writer.kind === "union")
      return unionReader(writer.branches.map((branch) => readerOf(branch, reader)));
    if (reader.kind === "union") {
      const branch = branchFor(writer, reader);
      if (branch === undefined) return refusing(unreadable(writer, reader));
      const read = readerOf(writer, branch);
      return isTagged(reader, branch)
        ? (input) => ({ [typeTag]: branch.name, ...(read(input) as Fields) })
        : read;
    }
    const objection = objectionTo(writer, reader);
    if (objection !== undefined) return refusing(objection);
    // With no objection, the two are of one kind.
    if (writer.kind === "leaf") return leafReader(writer, reader as typeof writer);
    if (writer.kind === "array") return arrayReader(readerOf(writer.items, (reader as typeof writer).items));
    if (writer.kind === "map") return mapReader(readerOf(writer.values, (reader as typeof writer).values));
    const readAs = getOrCreate(recordReaders, writer, () => recursive((each) => recordReader(writer, each)));
    return readAs(reader as AvroRecord);
  }

  function recordReader(writer: AvroRecord, reader: AvroRecord): Read {
    const names: string[] = [];
    const steps: Read[] = [];
    const stepOf = new Map<string, number>();
    const add = (name: string, step: Read): void => {
      stepOf.set(name, steps.length);
      names.push(name);
      steps.push(step);
    };
    const targets = new Map(reader.fields.map((field) => [field, sourceOf(field, writer)]));
    for (const source of writer.fields) {
      const filled = reader.fields.filter((field) => targets.get(field) === source);
      if (filled.length === 0) add(source.name, avroSkipper(source.type));
      for (const field of filled) {
        const read = readerOf(source.type, field.type);
        add(field.name, field === filled.at(-1) ? read : peeking(read));
      }
    }
    for (const field of reader.fields) {
      if (targets.get(field) === undefined) add(field.name, field.makeDefault ?? missing);
    }
    return compile(
      { steps, names, within },
      `${constants("step", steps)}
      return (input) => {
        let at;
        try {
          ${steps.map((_, at) => `at = ${at}; const value${at} = step${at}(input);`).join("\n")}
          return { ${reader.fields.map(({ name }) => `${literalKey(name)}: value${stepOf.get(name)}`)} };
        } catch (thrown) { throw within(thrown, names[at]); }
      };`,
    );
  }

  return decoding(readerOf(writerRoot, readerRoot));
}

/** What the reader has no use for is not judged: it may be a time that no Date can hold. */
export function avroSkipper(root: AvroType): Read {
  const skipperOf = recursive((type: AvroType): Read => {
    if (type.kind === "leaf") return skipLeaf(type);
    if (type.kind === "union") return unionReader(type.branches.map(skipperOf));
    if (type.kind === "array") return arrayReader(skipperOf(type.items));
    if (type.kind === "map") return mapReader(skipperOf(type.values));
    const skips = type.fields.map((field) => skipperOf(field.type));
    return (input) => {
      for (const skip of skips) skip(input);
    };
  });
  return skipperOf(root);
}

function unionReader(branches: readonly Read[]): Read {
  return (input) => readIndex(input, branches, "branch")(input);
}

function arrayReader(readItem: Read): Read {
  return (input) => {
    const items: unknown[] = [];
    for (let count = blockSize(input); count > 0; count = blockSize(input)) {
      try {
        while (count-- > 0) items.push(readItem(input));
      } catch (thrown) {
        throw within(thrown, items.length);
      }
    }
    return items;
  };
}

function mapReader(readValue: Read): Read {
  return (input) => {
    const map: Fields = {};
    for (let count = blockSize(input); count > 0; count = blockSize(input)) {
      while (count-- > 0) {
        const key = input.text(input.zigzag());
        try {
          setField(map, key, readValue(input));
        } catch (thrown) {
          throw within(thrown, key);
        }
      }
    }
    return map;
  };
}

/** Items come in blocks, each led by its count. A negative count is followed by the block's size in bytes. */
function blockSize(input: Input): number {
  const signed = Number(input.zigzag());
  if (signed < 0) input.zigzag();
  const count = Math.abs(signed);
  input.allowance -= count;
  if (input.allowance < 0) throw new Misfit(`claims ${count} items, more than its bytes can hold`);
  return count;
}

/** Through an alias, one written field can fill two. */
function peeking(read: Read): Read {
  return (input) => {
    const { position } = input;
    const value = read(input);
    input.position = position;
    return value;
  };
}

function refusing({ reason }: Objection): Read {
  return () => {
    throw new Misfit(`has another schema. ${reason.slice(0, -1)}`);
  };
}

function missing(): never {
  throw new Misfit("is not in the writer's schema, and has no default");
}
