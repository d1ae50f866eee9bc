import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { BatchBuilder, encodeHeaders } from "../../../../src/log/kafka/batch/batch-builder.ts";
import { CODEC_NAMES, loadCodec } from "../../../../src/log/kafka/batch/compression.ts";
import { crc32c } from "../../../../src/log/kafka/batch/crc32c.ts";
import { ATTRIBUTE, FIELD } from "../../../../src/log/kafka/batch/layout.ts";
import { compressLz4, decompressLz4 } from "../../../../src/log/kafka/batch/lz4.ts";
import type { RecordBatch } from "../../../../src/log/log.ts";
import { bytes, numbers, record, values } from "../../helpers.ts";
import { delivered, storedBatch } from "./batches.ts";

const seeded = { seed: 7, numRuns: 60 };
const anyBytes = (most: number) =>
  fc.uint8Array({ maxLength: most, size: "max" }).map((each) => Buffer.from(each));
const anyField = fc.option(anyBytes(200));
const anyRecord = fc.record({
  key: anyField,
  value: anyField,
  headers: fc.array(fc.record({ name: fc.string({ unit: "grapheme" }), value: anyField }), { maxLength: 2 }),
  timestamp: fc.integer({ min: 0, max: 2 ** 50 }),
});
const plain = (count: number, from = 0) => numbers(count, from).map((value) => record(null, value));
const recordsOf = (batches: RecordBatch[]) => batches.flatMap(({ records }) => records);

describe("record batches", () => {
  test("have the checksum of RFC 3720", () => {
    expect(crc32c(Buffer.from("123456789"))).toBe(0xe3069283);
    expect(crc32c(Buffer.alloc(32))).toBe(0x8a9136aa);
    expect(crc32c(Buffer.alloc(33, 0xff).subarray(1))).toBe(0x62a8ab43);
  });

  test("give back any records, at any offset", async () => {
    const anyOffset = fc.integer({ min: 0, max: 2 ** 50 });
    const property = fc.asyncProperty(
      fc.array(anyRecord, { minLength: 1 }),
      anyOffset,
      async (records, baseOffset) => {
        const read = recordsOf(await delivered(storedBatch(records, { baseOffset }), { most: 3 }));
        expect(read).toEqual(records.map((each, index) => ({ ...each, offset: baseOffset + index })));
      },
    );
    await fc.assert(property, seeded);
  });

  test("take records up to their limit and no further", () => {
    const builder = new BatchBuilder(1000, 0);
    while (builder.add(record("key", "value"), encodeHeaders([])));
    const { length } = builder.seal({ producerId: 1n, epoch: 0, sequence: 0 }, undefined);
    expect(length).toBeGreaterThan(980);
    expect(length).toBeLessThanOrEqual(1000);
  });

  test("are read from the offset asked for, in slices, without the one that the broker cut short", async () => {
    const fetched = [0, 4, 8].map((baseOffset) => storedBatch(plain(4, baseOffset), { baseOffset }));
    const batches = await delivered(Buffer.concat(fetched).subarray(0, -1), { from: 1, most: 3 });
    expect(batches.map(({ records, next }) => [values(records).join(""), next])).toEqual([
      ["123", 4],
      ["456", 7],
      ["7", 8],
    ]);
  });

  test("share one array among records with equal headers", async () => {
    const tagged = (tag: string) => record(null, null, { headers: [{ name: "tag", value: bytes(tag) }] });
    const [a, b, c] = recordsOf(await delivered(storedBatch(["x", "x", "y"].map(tagged))));
    expect(b!.headers).toBe(a!.headers);
    expect(c!.headers).toEqual(tagged("y").headers);
  });

  test("that the broker stamped give its time to every record", async () => {
    const edit = (batch: Buffer) => batch.writeBigInt64BE(1234n, FIELD.maxTimestamp);
    const records = [5, 9].map((timestamp) => record(null, null, { timestamp }));
    const read = recordsOf(
      await delivered(storedBatch(records, { attributes: ATTRIBUTE.logAppendTime, edit })),
    );
    expect(read.map(({ timestamp }) => timestamp)).toEqual([1234, 1234]);
  });

  test.each([
    ["checksum is wrong", storedBatch(plain(2), { baseOffset: 2 }).fill("!", 70, 71)],
    [
      "runs past its end",
      storedBatch(plain(1), { baseOffset: 2, edit: (batch) => batch.fill(0x7e, 66, 67) }),
    ],
    ["number 7, is unknown", storedBatch(plain(2), { baseOffset: 2, attributes: 7 })],
  ])("are refused, after all that came before, when: %s", async (reason, damaged) => {
    const into: RecordBatch[] = [];
    await expect(delivered(Buffer.concat([storedBatch(plain(2)), damaged]), { into })).rejects.toMatchObject({
      code: "kafka-batch-unreadable",
      message: expect.stringMatching(`offset 2 in partition 0 of \`t\`.*${reason}`),
    });
    expect(values(recordsOf(into))).toEqual(["0", "1"]);
  });

  test("in an older message format are refused by name", async () => {
    const old = storedBatch(plain(1)).fill(1, FIELD.magic, FIELD.magic + 1);
    await expect(delivered(old)).rejects.toThrow("message format 1");
  });
});

describe("compression", () => {
  test.each(CODEC_NAMES.slice(1))("with %s is used where it saves room, and only there", async (name) => {
    const codec = await loadCodec(CODEC_NAMES.indexOf(name));
    const records = numbers(500).map((n) => record(n, "the same words again ".repeat(5)));
    const batch = storedBatch(records, { codec });
    expect(batch.length).toBeLessThan(storedBatch(records).length / 3);
    expect(values(recordsOf(await delivered(batch)))).toEqual(values(records));
    expect(storedBatch(plain(1), { codec }).readInt16BE(FIELD.attributes)).toBe(0);
  });

  test("with LZ4 gives back any mixture of runs and noise", () => {
    const run = fc
      .tuple(anyBytes(300), fc.nat(600))
      .map(([unit, times]) => Buffer.concat(Array(times).fill(unit)));
    const property = fc.property(fc.array(fc.oneof(run, anyBytes(40)), { maxLength: 6 }), (parts) => {
      const input = Buffer.concat(parts);
      return decompressLz4(compressLz4(input)).equals(input);
    });
    fc.assert(property, seeded);
  });

  test("with LZ4 refuses a frame that is cut short anywhere", () => {
    const frame = compressLz4(Buffer.from("abcabcabcabcabcabcabcabcabcabcabc and the rest"));
    for (let length = 0; length < frame.length; length++) {
      expect(() => decompressLz4(frame.subarray(0, length))).toThrow();
    }
  });
});
