import fc from "fast-check";
import { expect, test } from "vitest";
import { isUuid } from "../../src/schema/avro/uuid.ts";

test("a UUID with any one character changed is judged as its pattern would", () => {
  const character = fc.oneof(
    fc.integer({ min: 0, max: 0x17f }).map(String.fromCharCode),
    fc.constantFrom("", "00"),
  );
  fc.assert(
    fc.property(fc.uuid(), fc.nat(35), character, (uuid, at, changed) => {
      const text = uuid.slice(0, at) + changed + uuid.slice(at + 1);
      expect(isUuid(text)).toBe(/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text));
    }),
    { seed: 36, numRuns: 5000 },
  );
});
