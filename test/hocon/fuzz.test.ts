import fc from "fast-check";
import { expect, test } from "vitest";
import { fromPlain, merge, toPlain } from "../../src/hocon/plain.ts";
import { load, problemsOf, read, tree } from "./support.ts";

const seeded = { seed: 20, numRuns: 150 };
const key = fc.oneof(
  fc.constantFrom("a", "b", "a.b", "__proto__", "include", ""),
  fc.string({ unit: "binary" }),
);
const scalar = fc.oneof(fc.integer(), fc.boolean(), fc.constant(null), fc.string({ unit: "binary" }));
const object = fc.object({ key, values: [scalar], maxDepth: 3 }).map((value) => JSON.stringify(value));

test("any JSON object reads as itself, and survives `fromPlain`", () => {
  fc.assert(
    fc.property(object, (json) => {
      expect(read(json)).toEqual(JSON.parse(json));
      expect(toPlain(fromPlain(JSON.parse(json), { file: "<test>" }))).toEqual(JSON.parse(json));
    }),
    seeded,
  );
});

test("any JSON object can be included as a `.json` file", () => {
  fc.assert(
    fc.property(object, (json) => {
      const indented = JSON.stringify(JSON.parse(json), null, "\t");
      expect(load({ "main.conf": 'include "b.json"', "b.json": indented })).toEqual(JSON.parse(json));
    }),
    { ...seeded, numRuns: 50 },
  );
});

test("repeating a key, joining objects, inheriting and `merge` all agree", () => {
  fc.assert(
    fc.property(object, object, (a, b) => {
      const merged = toPlain(merge(tree(a), tree(b)));
      for (const form of [`x ${a}\nx ${b}`, `x = ${a} ${b}`, `x = \${a} ${b}`, "x = ${a}\nx = ${b}"]) {
        expect(read(`${form}\na ${a}\nb ${b}`).x).toEqual(merged);
      }
    }),
    seeded,
  );
});

test("any run of tokens gives a value or a problem placed inside the text", () => {
  const marks = 'a b a.b = : += { } [ ] , " """ \\ ${ ${? ${a} ${?b} ${a.b} # // . 1 - null “ é \0'.split(
    " ",
  );
  const soup = fc.array(fc.constantFrom(...marks, " ", "\n", "\r\n", "\na = ", "\nb = "), { maxLength: 14 });
  fc.assert(
    fc.property(soup, (tokens) => {
      const text = `a = ${tokens.join("")}`;
      for (const { line, column, hint } of problemsOf(() => read(text))) {
        expect(column).toBeGreaterThan(0);
        expect(column).toBeLessThanOrEqual(text.split(/\r?\n/)[line! - 1]!.length + 1);
        expect(hint).toBeTruthy();
      }
    }),
    { ...seeded, numRuns: 5000 },
  );
});

test("any web of references ends, in a value that reads back as itself or in a problem that is not one of syntax", () => {
  const path = fc.constantFrom("a", "b", "c", "a.a", "a.b", "b.a");
  const reference = fc.tuple(fc.constantFrom("", "?"), path).map(([mark, name]) => `\${${mark}${name}}`);
  const value = fc
    .tuple(
      fc.constantFrom("1", "{ a = 1 }", "R", "RR", "[R]", "R [1]", "R { b = 2 }", "{ a = R } R"),
      reference,
    )
    .map(([form, name]) => form.replaceAll("R", () => name));
  const field = fc.tuple(path, fc.constantFrom("=", "=", "+="), value).map((parts) => parts.join(" "));
  fc.assert(
    fc.property(fc.array(field, { maxLength: 6 }), (fields) => {
      const problems = problemsOf(() => {
        const plain = read(fields.join("\n"));
        expect(read(JSON.stringify(plain))).toEqual(plain);
      });
      for (const { code } of problems) expect(code).toMatch(/^hocon-(unresolved|cycle|concatenation)$/);
    }),
    { ...seeded, numRuns: 2000 },
  );
});
