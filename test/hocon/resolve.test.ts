import { expect, test } from "vitest";
import { parseText } from "../../src/hocon/parse.ts";
import { toPlain } from "../../src/hocon/plain.ts";
import { resolve } from "../../src/hocon/resolve.ts";
import { problemsOf, read } from "./support.ts";

test("merges documents before it resolves them, and remembers which one gave a value", () => {
  const documents = [
    parseText('host = a\nurl = ${host}":1"\nl = [1]\no { x = 1 }', "<first>"),
    parseText("host=b, l+=2, o.y=${url}", "<second>"),
  ];
  const root = resolve(documents, { env: {} });
  expect(toPlain(root)).toEqual({ host: "b", url: "b:1", l: [1, 2], o: { x: 1, y: "b:1" } });
  expect(root.fields.get("host")!.value.place.file).toBe("<second>");
  expect(resolve(documents, { env: {} })).toEqual(root);
});

test("resolves no documents to an empty object", () => {
  expect(toPlain(resolve([], { env: {} }))).toEqual({});
});

test.for([
  ["a { n = 1, m = ${a.n} }\na.n = 2", { n: 2, m: 2 }],
  ["a = ${a}\na = 1", 1],
  ["a = ${missing}\na = ${b}\nb = 1", 1],
  ["a = 1\nb = ${a}\na = ${b}2", "12"],
  ["a { s = x, s = ${a.s}y }\na = ${a} { t = 1 }", { s: "xy", t: 1 }],
  ["b { s = x }\na = ${b} { s = ${a.s}y }", { s: "xy" }],
  ["b { c { x = 1 } }\na { c { y = 2 } }\na = ${b}", { c: { x: 1, y: 2 } }],
  ["b { x = ${?no} }\na { x = 1 }\na = ${b}", { x: 1 }],
  ["a = 1\na = ${?x}${?y}", 1],
  ["a = ${?x} ${l} ${?y}\nl = [1]", [1]],
  ["a = ${?x}${n}\nn = 1", 1],
  ["a = [{ l += 1, l += 2 }]", [{ l: [1, 2] }]],
  ["a.10 = z\na.9 = y\na.other = n\na += end", ["y", "z", "end"]],
  ["l = [1]\nb = ${l} [2]\nc = ${l} [3]\na = [${l}, ${b}, ${c}]", [[1], [1, 2], [1, 3]]],
  ["a = [1]\na = ${a} ${a}\na = ${a} ${a}", [1, 1, 1, 1]],
] as const)("resolves %j", ([text, value]) => {
  expect(read(text).a).toEqual(value);
});

test("takes an empty variable, lets null hide one, and never appends to one", () => {
  expect(read("a = ${A}\nB = null\nb = ${B}\nC += 1", { A: "", B: "x", C: "x" })).toEqual({
    a: "",
    B: null,
    b: null,
    C: [1],
  });
});

test("reads a variable as text, never as HOCON", () => {
  expect(read("a = ${A}", { A: '${b} "{' })).toEqual({ a: '${b} "{' });
});

test("reports every unresolved substitution once, in order, with a cure and nothing that follows from it", () => {
  const text = [
    "copy = ${last}x",
    "kafka { host = k, url = ${host} }",
    "a = ${kafka.hots} ${KAFKA_PORT}",
    "l = [1], b = ${l.0}",
    "last = ${nowhere}",
  ].join("\n");
  expect(problemsOf(() => read(text)).map(({ code, line, hint }) => [code, line, hint])).toEqual([
    ["hocon-unresolved", 2, "Paths start at the root. Did you mean `${kafka.host}`?"],
    ["hocon-unresolved", 3, "Did you mean `${kafka.host}`?"],
    ["hocon-unresolved", 3, "Set it, or write `${?KAFKA_PORT}` if it may be absent."],
    ["hocon-unresolved", 4, "`l` is a list, and a path cannot lead into one."],
    ["hocon-unresolved", 5, "Set it, or write `${?nowhere}` if it may be absent."],
  ]);
});

test.for([
  ["a = ${a}", "has no earlier one"],
  ["a = ${b}\nb = ${c}\nc = ${a}", "a → b → c → a"],
  ["a { b = ${a} }", "that it is in"],
  ["a = [${a}]", "that it is in"],
  ["a.b = ${a} ${a}", "that it is in"],
])("refuses the cycle %j", ([text, words]) => {
  expect(problemsOf(() => read(text!))).toMatchObject([
    { code: "hocon-cycle", message: expect.stringContaining(words!) },
  ]);
});

test("names both lines when values cannot be joined", () => {
  expect(problemsOf(() => read("l = [1]\nn = 1\na = ${l} text\nn += 2"))).toMatchObject([
    { line: 1, message: "This list cannot be joined with the string that follows it on line 3." },
    { line: 2, message: "This number is not a list, so the `+=` on line 4 cannot append to it." },
  ]);
});
