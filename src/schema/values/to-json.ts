import { isDeepStrictEqual } from "node:util";
import { entriesOf, forEachEntry, forEachItem, recordWriter, recursive, type Write } from "./compile.ts";
import { fromJsonText } from "./from-json.ts";
import { misfit } from "./misfit.ts";
import { isNull, type LeafType, type RecordType, type UnionType, type ValueType } from "./type.ts";
import { branchChooser, isTagged, typeTag } from "./unions.ts";

interface Page {
  text: string;
}

/** Checks a value and writes it as one line of JSON. */
export function jsonWriter(root: ValueType): (value: unknown) => string {
  const writerOf = recursive((type: ValueType): Write<Page> => {
    switch (type.kind) {
      case "leaf":
        return (page, value) => {
          page.text += leafText(type, value);
        };
      case "array": {
        const write = writerOf(type.items);
        return enclosed("[", "]", (page, array) =>
          forEachItem(array, (item) => member(page, "", write, item)),
        );
      }
      case "map": {
        const write = writerOf(type.values);
        return enclosed("{", "}", (page, map) =>
          forEachEntry(type, entriesOf(map), (key, value) => member(page, labelOf(key), write, value)),
        );
      }
      case "record":
        return enclosed("{", "}", fieldsWriter(type));
      case "union": {
        const choose = branchChooser(type);
        const writers = type.branches.map((branch) => branchWriter(type, branch));
        return (page, value) => writers[choose(value)]?.(page, value);
      }
    }
  });

  const fieldsWriter = recursive(
    (record: RecordType): Write<Page> =>
      recordWriter<Page>(
        record,
        record.fields.map(({ name, type }) => {
          const [label, write] = [labelOf(name), writerOf(type)];
          return (page, value) => member(page, label, write, value);
        }),
      ),
  );

  function branchWriter(union: UnionType, branch: ValueType): Write<Page> {
    if (isTagged(union, branch)) {
      const writeFields = fieldsWriter(branch);
      return enclosed("{", "}", (page, value) => {
        page.text += labelOf(typeTag) + JSON.stringify(branch.name);
        writeFields(page, value);
      });
    }
    const alone = union.branches.every((other) => other === branch || isNull(other));
    if (alone || branch.kind !== "leaf" || isNull(branch)) return writerOf(branch);
    return (page, value) => {
      page.text += unmistakable(union, branch, leafText(branch, value));
    };
  }

  const write = writerOf(root);
  return (value) => {
    const page = { text: "" };
    write(page, value);
    return page.text;
  };
}

function leafText({ scalar }: LeafType, value: unknown): string {
  if (!scalar.accepts(value)) throw misfit(scalar.expected, value);
  return scalar.toJson(value);
}

/** Names the branch only where the plain form would be read back as something else: bytes as text, say. */
function unmistakable(union: UnionType, branch: LeafType, text: string): string {
  const [meant, read] = [branch, union].map((type) => fromJsonText(type, text, "program"));
  const same = isDeepStrictEqual(exactly(meant), exactly(read));
  return same ? text : `{${labelOf(branch.name)}${text}}`;
}

/** JSON has one kind of number, so 7 and 7n are the same. */
function exactly(value: unknown): unknown {
  return Number.isInteger(value) ? BigInt(value as number) : value;
}

function labelOf(key: string): string {
  return `${JSON.stringify(key)}:`;
}

function enclosed(open: string, close: string, writeMembers: Write<Page>): Write<Page> {
  return (page, value) => {
    const inner = { text: "" };
    writeMembers(inner, value);
    page.text += open + inner.text + close;
  };
}

function member(page: Page, label: string, write: Write<Page>, value: unknown): void {
  page.text += page.text === "" ? label : `,${label}`;
  write(page, value);
}
