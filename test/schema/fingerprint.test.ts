import { createHash } from "node:crypto";
import { expect, it } from "vitest";
import { avro, bytes, json, text } from "../../src/schema/define.ts";
import { fingerprintOf } from "../../src/schema/formats/fingerprint.ts";
import { generate, holding, logical, record, schemasOf } from "./support.ts";

const digest = (canonical: string) => createHash("sha256").update(canonical).digest("hex").slice(0, 16);

it("never changes, since stored records carry it", async () => {
  const fields = [
    {
      name: "kind",
      type: { type: "enum", name: "other.Kind", symbols: ["A"], default: "A" },
      aliases: ["sort"],
    },
    { name: "cost", type: ["null", logical("bytes", "decimal", { precision: 4 })], default: null },
  ];
  expect(fingerprintOf(avro({ type: "record", name: "farm.Sale", fields }).definition)).toBe(
    digest(
      '["avro",{"fields":[{"aliases":["sort"],"name":"kind","type":{"default":"A","name":"Kind","namespace":"other","symbols":["A"],"type":"enum"}},{"default":null,"name":"cost","type":["null",{"logicalType":"decimal","precision":4,"scale":0,"type":"bytes"}]}],"name":"Sale","namespace":"farm","type":"record"}]',
    ),
  );
  const { Sale } = await schemasOf(
    generate({ "a.proto": 'syntax = "proto3"; /* Doc. */ message Sale { repeated int64 cost = 1; }' }),
  );
  expect(fingerprintOf(Sale!.definition)).toBe(
    digest(
      '["protobuf",{"enums":[],"messages":[{"fields":[{"label":"repeated","name":"cost","number":1,"packed":true,"type":"int64"}],"name":".Sale"}],"root":".Sale","version":1}]',
    ),
  );
  expect(fingerprintOf(text().definition)).toBe(digest('["text",null]'));
});

it("ignores docs, spelling and attributes that do not bear on reading", () => {
  const spelt = {
    doc: "A.",
    fields: [{ doc: "B.", type: { type: "string", "avro.java.string": "String" }, name: "a" }],
    namespace: "n",
    name: "R",
    type: "record",
  };
  expect(fingerprintOf(avro(spelt).definition)).toBe(
    fingerprintOf(avro(record("n.R", { a: "string" })).definition),
  );
});

it("tells formats and logical types apart", () => {
  const schemas = [
    holding("long"),
    json(holding("long")),
    holding(logical("long", "timestamp-millis")),
    holding(logical("long", "timestamp-micros")),
    text(),
    bytes(),
  ];
  expect(new Set(schemas.map(({ definition }) => fingerprintOf(definition))).size).toBe(schemas.length);
});
