import fc from "fast-check";
import { expect, test } from "vitest";
import { codecOf } from "../../src/schema/codec.ts";
import { avro } from "../../src/schema/define.ts";

test("a UUID with any one character changed is judged as its pattern would", async () => {
  const codec = await codecOf(avro({ type: "string", logicalType: "uuid" }));
  const takes = (use) => {
    try {
      return Boolean(use());
    } catch {
      return false;
    }
  };
  const character = fc.oneof(
    fc.integer({ min: 0, max: 0x17f }).map(String.fromCharCode),
    fc.constantFrom("", "00"),
  );
  fc.assert(
    fc.property(fc.uuid(), fc.nat(35), character, (uuid, at, changed) => {
      const text = uuid.slice(0, at) + changed + uuid.slice(at + 1);
      const fits = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text);
      expect([takes(() => codec.encode(text)), takes(() => codec.fromJson(JSON.stringify(text)))]).toEqual([
        fits,
        fits,
      ]);
    }),
    { seed: 36, numRuns: 5000 },
  );
});
