import avsc from "avsc";
import fc from "fast-check";
import { expect, it } from "vitest";
import { avroType, canonicalSchema } from "../../src/schema/avro/schema.ts";
import { codecOf, decoderOf } from "../../src/schema/codec.ts";
import { json } from "../../src/schema/define.ts";
import { fingerprintOf } from "../../src/schema/formats/fingerprint.ts";
import { compareSchemas, doubtsAbout } from "./mismatches.ts";
import { hex, valuesOf } from "./support.ts";
import { valid, versions } from "./versions.ts";

const seed = 20_240_501;

const samples = (schema: ReturnType<typeof valid>) =>
  fc.sample(valuesOf(avroType(schema.definition.schema)), { seed, numRuns: 8 });

it("decodes whatever verifies without a warning, in Avro and in JSON", async () => {
  let evolved = 0;
  await fc.assert(
    fc.asyncProperty(versions, fc.boolean(), async (pair, asJson) => {
      const [writer, reader] = pair.map(valid).map((schema) => (asJson ? json(schema) : schema)) as [
        any,
        any,
      ];
      if (compareSchemas(writer.definition, reader.definition).length > 0) return;
      if (fingerprintOf(writer.definition) !== fingerprintOf(reader.definition)) evolved++;
      const { encode } = await codecOf<any>(writer);
      const decode = await decoderOf(writer.definition, reader);
      for (const bytes of samples(writer).map(encode)) {
        try {
          decode(bytes);
        } catch (thrown) {
          expect((thrown as Error).message).toMatch(/not UTF-8 text|beyond any Date/);
          expect(doubtsAbout(writer.definition, reader.definition)).not.toEqual([]);
        }
      }
    }),
    { seed, numRuns: 1000 },
  );
  expect(evolved).toBeGreaterThan(150);
});

it("gives back every value from its bytes and from its JSON", async () => {
  // Which of a union's numeric branches held a number is not kept in JSON.
  const loosely = (value: unknown) =>
    JSON.stringify(value, (_, part) =>
      typeof part === "bigint" || typeof part === "number" ? `#${part}` : part,
    );
  await fc.assert(
    fc.asyncProperty(versions, async ([type]) => {
      const schema = valid(type);
      const { encode, decode, toJson, fromJson } = await codecOf(schema);
      for (const value of samples(schema)) {
        expect(decode(encode(value))).toEqual(value);
        expect(toJson(fromJson(toJson(value)))).toBe(toJson(value));
        if (!JSON.stringify(type).includes('"float"'))
          expect(loosely(fromJson(toJson(value)))).toBe(loosely(value));
      }
    }),
    { seed, numRuns: 500 },
  );
});

it("writes bytes that avsc reads and writes again unchanged", async () => {
  const exactLong = avsc.types.LongType.__with({
    fromBuffer: (bytes: Buffer) => bytes.readBigInt64LE(),
    toBuffer: (value: bigint) => Buffer.from(BigInt64Array.of(value).buffer),
    fromJSON: BigInt,
    toJSON: Number,
    isValid: (value: unknown) => typeof value === "bigint",
    compare: () => 0,
  });
  await fc.assert(
    fc.asyncProperty(versions, async ([type]) => {
      const schema = valid(type);
      const typeHook = (part: any) => ((part?.type ?? part) === "long" ? exactLong : undefined);
      const peer = avsc.Type.forSchema(canonicalSchema(avroType(schema.definition.schema)) as any, {
        wrapUnions: true,
        typeHook,
      });
      const { encode } = await codecOf(schema);
      for (const bytes of samples(schema).map(encode)) {
        if (!Buffer.from(bytes).includes("__proto__"))
          expect(hex(peer.toBuffer(peer.fromBuffer(Buffer.from(bytes))))).toBe(hex(bytes));
      }
    }),
    { seed, numRuns: 300 },
  );
});

it("refuses every record that is cut short, and fails on stray bytes only by a RecordError", async () => {
  await fc.assert(
    fc.asyncProperty(versions, fc.uint8Array({ maxLength: 30 }), async ([type], stray) => {
      const schema = valid(type);
      const { encode, decode } = await codecOf(schema);
      const bytes = encode(samples(schema)[0]);
      if (bytes.length > 0) expect(() => decode(bytes.subarray(0, -1))).toThrow(/cut short/);
      try {
        decode(stray);
      } catch (thrown) {
        expect((thrown as Error).name).toBe("RecordError");
      }
    }),
    { seed, numRuns: 300 },
  );
});
