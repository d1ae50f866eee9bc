import { expect, test } from "vitest";
import { avro, text, typeOf } from "../../src/streamlet/index.ts";

test("a schema is described with its logical types, and one that holds itself as a cycle", async () => {
  const node: any = await typeOf(
    avro({
      type: "record",
      name: "Node",
      fields: [
        { name: "price", type: { type: "bytes", logicalType: "decimal", precision: 9, scale: 2 } },
        { name: "at", type: { type: "long", logicalType: "timestamp-micros" }, default: 0 },
        { name: "size", type: { type: "enum", name: "Size", symbols: ["S"] } },
        { name: "hash", type: { type: "fixed", name: "Hash", size: 2 } },
        { name: "next", type: ["null", "Node"] },
      ],
    }),
  );
  expect(node.fields.map(({ name, type, omissible }) => [name, type.kind, omissible])).toEqual([
    ["price", "decimal", false],
    ["at", "timestamp-micros", true],
    ["size", "enum", false],
    ["hash", "bytes", false],
    ["next", "union", true],
  ]);
  expect(node.fields[0].type).toMatchObject({ precision: 9, scale: 2 });
  expect(node.fields[1].type.toJson(1n)).toBe('"1970-01-01T00:00:00.000001Z"');
  expect(node.fields[4].type.branches[1]).toBe(node);
  expect((await typeOf(text())).kind).toBe("string");
});
