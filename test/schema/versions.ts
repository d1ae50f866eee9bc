import fc from "fast-check";
import { avro } from "../../src/schema/define.ts";
import { logical, record } from "./support.ts";

const leaf = fc.constantFrom<unknown>(
  ...["null", "boolean", "int", "long", "float", "double", "bytes", "string"],
  logical("string", "uuid"),
  logical("int", "date"),
  logical("long", "timestamp-millis"),
  logical("long", "timestamp-micros"),
  logical("long", "local-timestamp-nanos"),
  logical("bytes", "decimal", { precision: 4, scale: 2 }),
  { type: "enum", symbols: ["A", "B"] },
  { type: "enum", symbols: ["C", "B", "A"] },
  { type: "enum", symbols: ["B"], default: "B" },
  { type: "fixed", size: 2 },
);

/** Two versions of a type, mostly alike. */
export const { versions } = fc.letrec<{ versions: [any, any] }>((tie) => ({
  versions: fc.oneof(
    { maxDepth: 3 },
    { weight: 4, arbitrary: leaf.map((type) => [type, type]) },
    { weight: 2, arbitrary: fc.tuple(leaf, leaf) },
    fc.tuple(tie("versions"), leaf).map(([[a, b], extra]) => [a, [extra, b].flat()]),
    tie("versions").map((pair) => pair.map((items) => ({ type: "array", items }))),
    tie("versions").map((pair) => pair.map((values) => ({ type: "map", values }))),
    {
      weight: 2,
      arbitrary: fc
        .tuple(tie("versions"), tie("versions"))
        .map(([[a, b], [c, d]]) => [[a, c].flat(), [d, b].flat()]),
    },
    {
      weight: 3,
      arbitrary: fc
        .tuple(tie("versions"), tie("versions"), leaf, fc.boolean())
        .map(([[a, b], [c, d], dropped, added]) => {
          const reader = record("", { second: d, first: b });
          if (added) reader.fields.push({ name: "added", type: "long", default: 5 } as any);
          return [record("", { first: a, dropped, second: c }), reader];
        }),
    },
  ) as fc.Arbitrary<[any, any]>,
}));

/** Gives every named type a namespace of its own, and drops a union's repeated branches. */
export function valid(schema: any) {
  let count = 0;
  const mend = (_: string, part: any) => {
    if (["record", "enum", "fixed"].includes(part?.type)) return { ...part, name: `n${count++}.Thing` };
    if (!Array.isArray(part) || part.some((each) => each.name && each.type !== "record")) return part;
    const kinds = part.map((each, at) => (each.type === "record" ? at : (each.type ?? each)));
    return part.filter((_, at) => kinds.indexOf(kinds[at]) === at);
  };
  return avro<any>(JSON.parse(JSON.stringify(schema, mend)));
}
