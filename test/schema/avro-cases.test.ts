import { describe, expect, it } from "vitest";
import { cases, expectedRead } from "../../bench/conformance/avro-cases.js";
import { codecOf, decoderOf } from "../../src/schema/codec.ts";
import { avro } from "../../src/schema/define.ts";
import { compareSchemas } from "./mismatches.ts";
import { unhex } from "./support.ts";

describe("the Avro reference pairs", () => {
  it.each(cases)("$name gets Java's verdict, unless the meaning would change", (pair: any) => {
    const mismatches = compareSchemas(avro(pair.writer).definition, avro(pair.reader).definition);
    expect(mismatches.length === 0).toBe(pair.compatible && !pair.meaningChanges);
  });

  it.each(cases.filter((pair: any) => "hex" in pair && !pair.meaningChanges))(
    "$name is read as Java reads it",
    async (pair: any) => {
      const reader = avro(pair.reader);
      const value = (await decoderOf(avro(pair.writer).definition, reader))(unhex(pair.hex));
      const { encode, decode } = await codecOf(reader);
      expect(value).toEqual(expectedRead(pair));
      expect(decode(encode(value))).toEqual(value);
    },
  );
});
