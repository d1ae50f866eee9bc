import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { crc32, deflateRawSync } from "node:zlib";
import { Zstd } from "@hpcc-js/wasm-zstd";
import avsc from "avsc";
import snappy from "snappyjs";
import { expect, test } from "vitest";
import { json } from "../../../src/streamlet/index.ts";
import { range } from "../../support/streamlets.ts";
import { clean, millis, outcome, recordOf, watching } from "./support.ts";

const compressors = {
  null: (bytes) => bytes,
  deflate: deflateRawSync,
  snappy(bytes) {
    const checksum = Buffer.alloc(4);
    checksum.writeUInt32BE(crc32(bytes));
    return Buffer.concat([snappy.compress(bytes), checksum]);
  },
  zstandard: async (bytes) => Buffer.from((await Zstd.load()).compress(bytes)),
  xz: (bytes) => bytes,
};

function container({ definition }, records, codec = "null", compress = compressors[codec]) {
  const codecs = { [codec]: async (bytes, done) => done(null, await compress(bytes)) };
  const encoder = new avsc.streams.BlockEncoder(definition.schema, { codec, codecs, blockSize: 64 });
  for (const record of records) encoder.write(record);
  return buffer(encoder.end());
}

const Old = recordOf({
  id: "int",
  label: ["null", "string"],
  dropped: { type: "array", items: "int" },
  at: millis,
});
const New = recordOf({
  at: millis,
  id: "long",
  name: { field: { type: "string", aliases: ["label"] } },
  added: { field: { type: "boolean", default: true } },
});
const written = range(30).map((id) => ({ id, label: `é${id}`, dropped: [id], at: 1000 * id }));
const read = range(30).map((id) => ({
  at: new Date(1000 * id),
  id: BigInt(id),
  name: `é${id}`,
  added: true,
}));

test.each(["null", "deflate", "snappy", "zstandard"])(
  "avsc's file with the codec %s is resolved",
  async (codec) => {
    expect(await outcome(New, { "a.avro": await container(Old, written, codec) })).toEqual(clean(read));
  },
);

test("an outlet of JSON takes them too", async () => {
  expect(await outcome(json(New), { "a.avro": await container(Old, written) })).toEqual(clean(read));
});

test("a file that grows gives its blocks as they are completed", async () => {
  const bytes = await container(Old, written);
  const source = await watching(New);
  const counts = new Set();
  for (let at = 0; at < bytes.length; at += 37) {
    appendFileSync(join(source.folder, "a.avro"), bytes.subarray(at, at + 37));
    await source.poll();
    counts.add(source.values.length);
  }
  expect(source).toMatchObject(clean(read));
  expect(counts.size).toBeGreaterThan(4);
});

test("a record that cannot be resolved is set aside", async () => {
  const file = await container(Old, written.with(1, { ...written[1], label: null }));
  expect(await outcome(New, { "a.avro": file })).toEqual({
    ...clean(read.toSpliced(1, 1)),
    setAside: [expect.stringMatching(/^a.avro, record 2: `name` .*`null` cannot be read as `string`/)],
  });
});

test.each([
  [
    "another schema",
    () => container(recordOf({ x: "int" }), [{ x: 1 }]),
    /record 1: `at` .*None of the first records fits/,
  ],
  ["an unknown codec", () => container(Old, written, "xz"), /compressed with `xz`/],
  ["no container", () => "just text", /no Avro container file/],
])("a file of %s waits, with nothing set aside", async (_, make, cause) => {
  expect(await outcome(New, { "a.avro": await make() })).toEqual({
    ...clean([]),
    errors: [expect.stringMatching(cause)],
  });
});

test.each([
  ["snappy", () => Buffer.from([0x80, 0x80, 0x80, 0x80, 1, 0, 0, 0, 0]), /too big/],
  ["zstandard", () => compressors.zstandard(Buffer.alloc(129 * 1024 * 1024)), /more than 128 MiB/],
])("a %s block that would unpack to more than the limit is refused", async (codec, make, cause) => {
  const bytes = await container(Old, written.slice(0, 1), codec, make);
  expect((await outcome(New, { "a.avro": bytes })).errors).toEqual([expect.stringMatching(cause)]);
});

test("a damaged block is named, and those before it are read", async () => {
  const bytes = await container(Old, written, "snappy");
  bytes[bytes.length - 17] ^= 1;
  const { values, errors } = await outcome(New, { "a.avro": bytes });
  expect(values).toEqual(read.slice(0, values.length));
  expect(values.length).toBeGreaterThan(20);
  expect(errors).toEqual([
    expect.stringMatching(/^a.avro, byte \d+: This block is damaged. Its checksum is wrong/),
  ]);
});
