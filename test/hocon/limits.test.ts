import { describe, expect, test } from "vitest";
import { limits } from "../../src/hocon/limits.ts";
import { lines, load, problemsOf, read } from "./support.ts";

function expectRefusal(action: () => unknown, words: string) {
  expect(problemsOf(action)).toMatchObject([
    { code: "hocon-limit", message: expect.stringContaining(words) },
  ]);
}

const doubling = (first: string, next: (earlier: string) => string) =>
  `v0 = ${first}\n${lines(100, (i) => `v${i + 1} = ${next(`\${v${i}}`)}`)}`;

const chainOfFiles = (count: number, content: (next: string) => string) =>
  Object.fromEntries(
    Array.from({ length: count }, (_, i) => [
      i ? `${i}.conf` : "main.conf",
      content(`include "${i + 1}.conf"\n`),
    ]),
  );

describe("refuses", () => {
  test.for([
    ["objects", "a {".repeat(100_000)],
    ["lists", `a = ${"[".repeat(100_000)}`],
    ["dotted keys", `${"a.".repeat(100_000)}a = 1`],
    ["substitutions", `v0 = 1\n${lines(1000, (i) => `v${i + 1} = [\${v${i}}]`)}`],
    ["forward substitutions", `${lines(1000, (i) => `v${i}.a = \${v${i + 1}}`)}v1000 = 1`],
  ])("%s nested too deep", ([, text]) => expectRefusal(() => read(text!), "nest at most 256"));

  test.for([
    ["text", doubling("x", (v) => v + v), "characters"],
    ["copies of a long text", doubling("x".repeat(100_000), (v) => `[${v}, ${v}]`), "characters"],
    ["joined lists", doubling("[1]", (v) => v + v), "values"],
    ["nested lists", doubling("[]", (v) => `[${v}, ${v}]`), "values"],
    ["objects", doubling("{}", (v) => `{ a = ${v}, b = ${v} }`), "values"],
    ["merged objects", doubling("{}", (v) => `{ a = ${v}, b = ${v} } { a = ${v}, b = ${v} }`), "values"],
  ])("%s doubling at each step", ([, text, words]) => expectRefusal(() => read(text!), words!));

  test("an object that is copied again and again as it grows", () => {
    const text = `a {}\n${lines(2000, (i) => `a = { k${i} = 1 } \${a}`)}`;
    expectRefusal(() => read(text), "copy at most 500,000 values");
  });

  test("a file that is too large, alone or with its includes", () => {
    expectRefusal(() => load({ "main.conf": " ".repeat(limits.bytes + 1) }), "bytes");
    const files = { "main.conf": 'include "b"\ninclude "b"', "b.conf": " ".repeat(limits.bytes / 2) };
    expectRefusal(() => load(files), "bytes");
  });

  test("too many values, before the end of the text is read", () => {
    expectRefusal(() => read(`a = [${"1,".repeat(limits.values + 1)} never closed`), "500,000 values");
  });

  test("includes that nest too deep or multiply", () => {
    expectRefusal(() => load(chainOfFiles(60, (next) => next)), "nest at most 50");
    expectRefusal(() => load(chainOfFiles(30, (next) => next + next)), "1,000 includes");
  });
});

describe("reads", () => {
  const count = 12_000;

  test("nesting up to the limit", () => {
    const text = `${"a {".repeat(limits.nesting - 1)} b = 1 ${"}".repeat(limits.nesting - 1)}`;
    expect(JSON.stringify(read(text))).toContain('{"b":1}');
  });

  test("a long chain of substitutions", () => {
    expect(read(`${lines(count, (i) => `v${i} = \${v${i + 1}}`)}v${count} = end`).v0).toBe("end");
  });

  test("a long run of appends and of self-references", () => {
    const { l, s, o } = read(lines(count, (i) => `l += ${i}\ns = \${?s}x\no = \${?no}`));
    expect([l.length, l.at(-1), s.length, o]).toEqual([count, count - 1, count, undefined]);
  });

  test("an object that extends itself again and again", () => {
    const { a } = read(`a { n = 0 }\n${lines(count, (i) => `a = \${a} { k${i} = 1, n = \${a.n} }`)}`);
    expect([Object.keys(a).length, a.n]).toEqual([count + 1, 0]);
  });

  test("a large blueprint written in dotted keys, each topic inheriting", () => {
    const topic = (i: number) => `b.topics.t${i} = \${shared} { producers = [s${i}.out] }`;
    const { topics } = read(`shared.partitions = 3\n${lines(count, topic)}`).b;
    expect(Object.keys(topics)).toHaveLength(count);
    expect(topics.t7).toEqual({ partitions: 3, producers: ["s7.out"] });
  });
});
