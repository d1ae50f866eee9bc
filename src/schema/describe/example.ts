import { valueTypeOf } from "../formats/table.ts";
import { parseJson } from "../json/parse.ts";
import type { Json, SchemaDefinition } from "../schema.ts";
import type { LeafType, RecordType, ValueType } from "../values/type.ts";

/** A leaf's example is the first of these that it accepts. */
const candidates: readonly Json[] = [
  "text",
  "2025-01-01T12:00:00Z",
  "2025-01-01T12:00:00",
  "2025-01-01",
  "3f2b8c1e-5d47-4a90-b6e3-7c1d9a0f4e58",
  1,
  0,
  true,
  "1s",
  "",
  null,
];

/** A small record of the schema, in its JSON form. */
export function exampleOf(definition: SchemaDefinition): Json {
  return example(valueTypeOf(definition), []) ?? null;
}

/** Undefined where the only value would hold one of the records that it is `within`. */
function example(type: ValueType, within: readonly RecordType[]): Json | undefined {
  switch (type.kind) {
    case "leaf":
      return leafExample(type);
    case "array":
      return [];
    case "map":
      return {};
    case "union": {
      const examples = type.branches
        .map((branch) => example(branch, within))
        .filter((each) => each !== undefined);
      return examples.find((each) => each !== null) ?? examples[0];
    }
    case "record": {
      if (within.includes(type)) return undefined;
      const rivals = type.exclusive?.flatMap((group) => group.slice(1)) ?? [];
      const fields = type.fields
        .filter(({ name }) => !rivals.includes(name))
        .map(({ name, type: field }) => [name, example(field, [...within, type])] as const);
      return fields.some(([, value]) => value === undefined)
        ? undefined
        : (Object.fromEntries(fields) as Json);
    }
  }
}

function leafExample(leaf: LeafType & { readonly size?: number }): Json | undefined {
  const { scalar, size = 0 } = leaf;
  // An enum's TypeScript type starts with its first symbol, whatever the format.
  const symbol = /^"(\w+)"/.exec(scalar.typescript)?.[1];
  return (
    symbol ??
    [...candidates, Buffer.alloc(size).toString("base64")].find((json) =>
      scalar.accepts(scalar.fromJson(parseJson(JSON.stringify(json)))),
    )
  );
}
