import { describe, expect, test } from "vitest";
import type { HoconList, HoconObject } from "../../src/hocon/value.ts";
import { load, problemsOf, read, tree } from "./support.ts";

test("gives each key segment and each value its exact place", () => {
  const at = (line: number, column: number, length: number) => ({ file: "<test>", line, column, length });
  const root = tree('s = """1\r\n2"""\r\n\t"a.b".c d = [10, two words, ${s}]\r\no {\r\n}');
  const outer = root.fields.get("a.b")!;
  const inner = (outer.value as HoconObject).fields.get("c d")!;
  expect([outer.keyPlace, inner.keyPlace, inner.value.place]).toEqual([
    at(3, 2, 5),
    at(3, 8, 3),
    at(3, 14, 1),
  ]);
  expect((inner.value as HoconList).items.map(({ place }) => place)).toEqual([
    at(3, 15, 2),
    at(3, 19, 9),
    at(1, 5, 10),
  ]);
  expect(root.fields.get("o")!.value.place).toEqual(at(4, 3, 1));
});

test("keeps keys in the order of first mention, placed at the last", () => {
  const { fields } = tree("b = 1\n2 = 1\n1 = 1\nb = 2");
  expect([...fields].map(([key, { keyPlace }]) => [key, keyPlace.line])).toEqual([
    ["b", 4],
    ["2", 2],
    ["1", 3],
  ]);
});

test("keeps the spelling of a number", () => {
  expect(tree("v = 1.10").fields.get("v")!.value).toMatchObject({ kind: "number", value: 1.1, text: "1.10" });
  expect(read("a = 1e+3, b = -2E-2, c = 1e+3 ms")).toEqual({ a: 1000, b: -0.02, c: "1e+3 ms" });
});

test.for([
  ["a = 1\nb = kafka:9092", "2:10", "as in an address"],
  ["a {\n  b {\n    c = 1\n}\n", "5:1", "the `{` on line 2 lacks it"],
  ["a = [1, 2\n", "2:1", "the `[` on line 1 is still open"],
  ["a = [1];", "1:8", "End a field with a comma or a new line"],
  ["a\nb = 1", "2:1", "after the key on line 1"],
  ["l:\n- a\n- b", "3:4", "looks like YAML"],
  ["[section]\na = 1", "1:1", "must be an object"],
  ["/* note */", "1:2", "If this is a comment"],
  ["a..b = 1", "1:3", "two in a row"],
  ["a. = 1", "1:2", "end with a dot"],
  ["a = $HOME", "1:5", "write a substitution as"],
  ["a = ${PORT:-80}", "1:5", "For a default"],
  ["a = ${}", "1:5", "names nothing"],
  ["${a} = 1", "1:1", "can only be a value"],
  ['a = "C:\\data"', "1:8", "For a backslash itself"],
  ['a = "C:\\\\data\\"', "1:5", "escapes the last quote"],
  ['a = "x\ty"', "1:7", "Write it as `\\t`"],
  ["include = 1", "1:9", 'write `"include"`'],
  ['include "a"${b}', "1:12", "no substitution"],
  ['include required(file("a")', "1:27", "one file name"],
  ["{ a = 1 }\nb = 2", "2:1", "closes the whole configuration"],
])("explains %j", ([text, place, words]) => {
  const [problem] = problemsOf(() => read(text!));
  expect(`${problem!.code} ${problem!.line}:${problem!.column}`).toBe(`hocon-syntax ${place}`);
  expect(`${problem!.message} ${problem!.hint}`).toContain(words);
});

test.for([
  "p = hunter2@x",
  "p = x,hunter2",
  "p = x:hunter2",
  'p = "hunter2',
  'p = "x\\hunter2"',
  'p = """hunter2',
  "p = “hunter2”",
  "p = hunter2[1]",
  "p = [1]hunter2",
  "p = hunter2\np += 1",
  'p "hunter2"',
  'include "https://svc:hunter2@example.invalid/a.conf"',
])("does not quote the secret in %j", (text) => {
  const problems = problemsOf(() => read(text));
  expect(problems).toHaveLength(1);
  expect(JSON.stringify(problems)).not.toContain("hunter");
});

describe("files as people save them", () => {
  const clean = '# Zürich\nt {\n  name = "café" // note\n  l = [\n    a\n    b\n  ]\n}\n';

  test.for([
    ["UTF-16", Buffer.from(`\uFEFF${clean}`, "utf16le")],
    ["CRLF", clean.replaceAll("\n", "\r\n")],
    ["CR alone", clean.replaceAll("\n", "\r")],
    ["tabs", clean.replaceAll(" ", "\t")],
    ["no-break spaces", clean.replaceAll(" ", "\u00A0")],
    ["ideographic spaces", clean.replaceAll(" ", "\u3000")],
    ["a code page in a comment", Buffer.concat([Buffer.from("# \x93é\x94\n", "latin1"), Buffer.from(clean)])],
  ] as const)("reads %s", ([, content]) => {
    expect(load({ "main.conf": content })).toEqual({ t: { name: "café", l: ["a", "b"] } });
  });

  test.for(["a = café", 'a = "café"', 'a = """\ncafé"""', "café = 1"])(
    "refuses a code page in %j",
    (text) => {
      expect(problemsOf(() => load({ "main.conf": Buffer.from(text, "latin1") }))).toMatchObject([
        { code: "hocon-encoding", hint: "Save the file as UTF-8." },
      ]);
    },
  );

  test.for([
    ["a = “rides”", 5, "curly quote"],
    ["a = ‘rides’", 5, "curly quote"],
    ['a = "rides”', 11, "curly quote"],
    ["a = ride\u2011ingress", 9, "typographic dash"],
    ["a = \u22125", 5, "typographic dash"],
    ["a＝1", 2, "Type `=`"],
    ["l = [a.in，b.in]", 10, "Type `,`"],
    ["n = １２", 5, "Type `1`"],
    ["a\u200B = 1", 2, "U+200B"],
    ["a = b\u200D", 6, "U+200D"],
    ["a = \0", 5, "U+0000"],
  ] as const)("names the lookalike in %j", ([text, column, words]) => {
    const [problem] = problemsOf(() => read(text));
    expect(problem).toMatchObject({ code: "hocon-lookalike", column });
    expect(`${problem!.message} ${problem!.hint}`).toContain(words);
  });

  test.for(["it’s", "Zürich – Nord", "你好，世界", "👩\u200D💻", "می\u200Cخواهم"])(
    "reads the prose %s",
    (text) => {
      expect(read(`a = ${text}`)).toEqual({ a: text });
    },
  );

  test("takes any lookalike inside quotes and comments", () => {
    expect(read('a = "“x”\u2011＝" # “y”')).toEqual({ a: "“x”\u2011＝" });
  });
});
