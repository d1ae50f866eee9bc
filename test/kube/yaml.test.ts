import fc from "fast-check";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { toYaml } from "../../src/kube/model/yaml.ts";

const lookalikes = [
  "no",
  "On",
  "Y",
  "null",
  "~",
  "",
  "0755",
  "1_000",
  "1:20",
  "1e3",
  "e3",
  ".inf",
  "2026-01-01",
  "<<",
  "=",
  "a:",
  "a: b",
  "a #b",
  "- a",
  "*a",
  "---",
];

test.each(["1.1", "1.2"] as const)("any JSON comes back unchanged from a reader of YAML %s", (version) => {
  const text = fc.oneof(
    fc.constantFrom(...lookalikes),
    fc.string({ unit: "binary" }),
    fc.string({
      unit: fc.constantFrom("a", "e", "1", ":", " ", "\n", "\t", "#", "-", "\r", "\u00a0", "\u2028"),
    }),
  );
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(text, fc.integer(), fc.boolean()),
      fc.array(tie("value"), { maxLength: 3 }),
      fc.dictionary(text, tie("value"), { maxKeys: 3, noNullPrototype: true }),
    ),
  }));
  fc.assert(
    fc.property(value, (content) => {
      expect(parse(toYaml({ content }), { version })).toEqual({ content });
    }),
    { seed: 1, numRuns: 1500 },
  );
});

test("characters that end a line or are unprintable in YAML 1.1 are escaped", () => {
  expect(toYaml({ a: "\u0085\u2028\u007f\uFEFF\n" })).toBe('a: "\\u0085\\u2028\\u007f\\ufeff\\n"\n');
});

test("lines of text are a block, and undefined fields are left out", () => {
  expect(toYaml({ list: [{ file: "{\n  1\n}\n", absent: undefined }], empty: { absent: undefined } })).toBe(
    "list:\n  - file: |\n      {\n        1\n      }\nempty: {}\n",
  );
});
