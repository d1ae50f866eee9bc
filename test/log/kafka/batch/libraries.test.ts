import { readFileSync } from "node:fs";
import fc from "fast-check";
import { compressFrameSync, decompressFrameSync } from "lz4-napi";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { loadNative } from "../../../../src/common/native.ts";
import { numbers } from "../../helpers.ts";

const seeded = { seed: 11, numRuns: 40 };
const noise = (most: number) => fc.uint8Array({ maxLength: most, size: "max" });
const run = fc.tuple(noise(300), fc.nat(600)).map(([unit, times]) => Buffer.concat(Array(times).fill(unit)));
const mixture = fc.array(fc.oneof(run, noise(40)), { maxLength: 6 }).map((parts) => Buffer.concat(parts));

/** What the files in frames/ hold. The `lz4` command wrote them, with the flags given below. */
const readings = numbers(9000)
  .map((n) => `reading ${Number(n) % 70} of the day\n`)
  .join("");

/** With 64 KiB blocks, and no checksums. */
function frameOf(blocks: string[], flags = "60") {
  const sized = blocks.map((hex) => {
    const size = Buffer.alloc(4);
    size.writeUInt32LE(hex.length / 2);
    return size.toString("hex") + hex;
  });
  return Buffer.from(`04224d18${flags}4082${sized.join("")}00000000`, "hex");
}

test("a native library that cannot be loaded is undefined", () => {
  expect(loadNative("@node-rs/crc32")).toHaveProperty("crc32c");
  expect(loadNative("not-installed")).toBeUndefined();
});

describe.each(["native", "portable"])("with the %s libraries", (kind) => {
  let crc32c: (bytes: Uint8Array) => number;
  let lz4: typeof import("../../../../src/log/kafka/batch/lz4.ts");

  beforeAll(async () => {
    vi.resetModules();
    if (kind === "portable") vi.doMock("../../../../src/common/native.ts", () => ({ loadNative() {} }));
    ({ crc32c } = await import("../../../../src/log/kafka/batch/crc32c.ts"));
    lz4 = await import("../../../../src/log/kafka/batch/lz4.ts");
  });

  test("the checksum is that of RFC 3720", () => {
    expect(crc32c(Buffer.from("123456789"))).toBe(0xe3069283);
    expect(crc32c(Buffer.alloc(33, 0xff).subarray(1))).toBe(0x62a8ab43);
    expect(crc32c(Buffer.alloc(0))).toBe(0);
  });

  test("LZ4 frames pass both ways with another implementation", () => {
    const property = fc.property(mixture, fc.boolean(), (input, blockChecksums) => {
      const theirs = compressFrameSync(input, { blockChecksums, contentChecksum: true });
      return (
        decompressFrameSync(lz4.compressLz4(input)).equals(input) && lz4.decompressLz4(theirs).equals(input)
      );
    });
    fc.assert(property, seeded);
    expect(lz4.compressLz4(Buffer.from(readings)).length).toBeLessThan(readings.length / 10);
  });

  test.each([
    ["dependent", "-B4 -BD --no-frame-crc"],
    ["checksums", "-B4 -BX"],
    ["content-size", "-B5 --content-size"],
    ["everything", "-9 -B4 -BD -BX --content-size"],
  ])("the frame %s.lz4 (%s) is read", (name) => {
    const frame = readFileSync(new URL(`frames/${name}.lz4`, import.meta.url));
    expect(lz4.decompressLz4(frame).toString()).toBe(readings);
  });

  test("a dependent block may refer to several short ones before it", () => {
    const frame = frameOf(["206162", "206364", "000400506566676869"], "40");
    expect(lz4.decompressLz4(frame).toString()).toBe("abcdabcdefghi");
  });

  test.each([
    ["refers to before its start", "10610500506161616161"],
    ["has a match at distance 0", "10610000506161616161"],
    ["has fewer literals than it says", "5061"],
    ["ends within a length", "f0ff"],
    ["holds more than its frame allows", `1f610100${"ff".repeat(300)}00506161616161`],
  ])("a block is refused if it %s", (_, block) => {
    expect(() => lz4.decompressLz4(frameOf([block]))).toThrow("an LZ4 block is damaged");
  });

  test("a frame that is cut short anywhere is refused", () => {
    const frame = lz4.compressLz4(Buffer.from(readings.slice(0, 200)));
    for (let length = 0; length < frame.length; length++) {
      expect(() => lz4.decompressLz4(frame.subarray(0, length))).toThrow();
    }
  });
});
