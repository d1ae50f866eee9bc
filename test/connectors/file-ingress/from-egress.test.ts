import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { fileEgress } from "../../../src/connectors/index.ts";
import { valueTypeOf } from "../../../src/schema/formats/table.ts";
import { avro, codecOf, text } from "../../../src/streamlet/index.ts";
import { generate, logical, record, schemasOf, valuesOf } from "../../schema/support.ts";
import { tempFolder } from "../../support/files.ts";
import { started } from "../../support/streamlets.ts";
import { clean, outcome } from "./support.ts";

const array = (items) => ({ type: "array", items });
const times = ["timestamp-millis", "timestamp-micros", "timestamp-nanos", "local-timestamp-millis"];

const Everything = avro(
  record("Everything", {
    ...Object.fromEntries(
      ["boolean", "int", "long", "float", "double", "string", "bytes"].map((type) => [`a_${type}`, type]),
    ),
    ...Object.fromEntries(times.map((name, at) => [`time${at}`, logical("long", name)])),
    day: logical("int", "date"),
    timeOfDay: logical("int", "time-millis"),
    id: logical("string", "uuid"),
    price: logical("bytes", "decimal", { precision: 12, scale: 3 }),
    huge: logical("bytes", "decimal", { precision: 50, scale: 10 }),
    size: { type: "enum", name: "Size", symbols: ["S", "L"] },
    note: ["null", "string"],
    either: ["null", "int", "string"],
    place: ["null", record("Place", { x: "int", tags: ["null", array("string")], next: ["null", "Place"] })],
    grid: array(["null", array(["null", "double"])]),
    byName: { type: "map", values: ["null", array("Place")] },
  }),
);

const proto = `syntax = "proto3"; package p;
  import "google/protobuf/timestamp.proto"; import "google/protobuf/duration.proto";
  message Part { sint32 n = 1; }
  message Message {
    uint64 big = 1; fixed32 small = 2; optional string note = 3; Part part = 4; repeated Part parts = 5;
    map<int32, string> names = 6; google.protobuf.Timestamp at = 7; google.protobuf.Duration took = 8;
    oneof choice { string word = 9; bool flag = 10; }
  }`;

describe.each(["jsonl", "csv", "parquet"])("what the file sink writes as %s is read back", (format) => {
  test.each([
    ["Avro", () => Everything],
    ["Protobuf", async () => (await schemasOf(generate({ "p.proto": proto }))).Message],
    ["text", () => text()],
  ])("%s", async (kind, make) => {
    const schema = await make();
    const { encode, decode } = await codecOf(schema);
    const samples = fc.sample(valuesOf(valueTypeOf(schema.definition)), { numRuns: 40, seed: 3 });
    // Parquet has only 64 bits for nanoseconds.
    for (const sample of samples)
      for (const name of ["at", "took"])
        if (typeof sample[name] === "bigint") sample[name] = BigInt.asIntN(64, sample[name]);
    const records = samples.map((sample) => decode(encode(sample)));
    const output = tempFolder();
    const sink = await started(fileEgress(schema), { params: { format }, volumes: { output } });
    await sink.inlets.in.send(...records);
    await sink.stop();
    expect(await outcome(schema, {}, kind === "text" ? { format } : {}, output)).toEqual(clean(records));
  });
});
