import { expect, test } from "vitest";
import { fromPlain, toPlain } from "../../src/hocon/plain.ts";
import { read } from "./support.ts";

test("gives a number that JavaScript would corrupt as its text", () => {
  expect(read("a = 9007199254740991, b = 9223372036854775807, c = 1e999")).toEqual({
    a: 9007199254740991,
    b: "9223372036854775807",
    c: "1e999",
  });
});

test("keeps `__proto__` as an ordinary key", () => {
  const plain = read("__proto__.polluted = 1\nconstructor.prototype.polluted = ${__proto__.polluted}");
  expect(JSON.stringify(plain)).toBe(
    '{"__proto__":{"polluted":1},"constructor":{"prototype":{"polluted":1}}}',
  );
  expect("polluted" in plain).toBe(false);
});

test("leaves out undefined fields and does not split dotted keys", () => {
  expect(toPlain(fromPlain({ "a.b": 1, c: undefined }, { file: "<test>" }))).toStrictEqual({ "a.b": 1 });
});
