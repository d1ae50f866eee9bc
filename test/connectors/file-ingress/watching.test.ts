import { appendFileSync, renameSync, rmSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { fileIngress } from "../../../src/connectors/index.ts";
import { text } from "../../../src/streamlet/index.ts";
import { tempFolder, writeFiles } from "../../support/files.ts";
import { range, started } from "../../support/streamlets.ts";
import { clean, outcome, recordOf, utf16, watching } from "./support.ts";

const Name = recordOf({ name: "string" });
const named = (...names) => names.map((name) => ({ name }));

/** Each file holds its own path. */
const selfNamed = (...paths) => Object.fromEntries(paths.map((path) => [path, `${path}\n`]));

test.each([
  ["", ["A.LOG", "a.log", "b.txt", "in [1]/c.log", "in [1]/deep/d.log"]],
  ["*.log", ["A.LOG", "a.log"]],
  ["**/?.log", ["A.LOG", "a.log", "in [1]/c.log", "in [1]/deep/d.log"]],
  ["./*/*", ["in [1]/c.log"]],
  ["[!a].{log,txt}", ["b.txt"]],
  ["in [1]/", ["in [1]/c.log", "in [1]/deep/d.log"]],
  ["_own/*.log", ["_own/e.log"]],
  ["b.txt", ["b.txt"]],
  ["not-yet/*", []],
])("the path `%s` reads %j", async (path, expected) => {
  const unfinished = [".f.log", "g.log.tmp", "h.part", "~$i.log", "_own/e.log", "_SUCCESS"];
  const files = selfNamed("a.log", "A.LOG", "b.txt", "in [1]/c.log", "in [1]/deep/d.log", ...unfinished);
  expect((await outcome(text(), files, { path })).values.sort()).toEqual(expected);
});

test.each([
  [false, ["b", "c", "a"]],
  [true, ["a", "c", "b"]],
])("with newest-first %s the order is %j", async (newestFirst, order) => {
  const folder = tempFolder(selfNamed("a", "b", "c"));
  for (const [time, name] of ["b", "c", "a"].entries()) utimesSync(join(folder, name), time, time);
  expect(await outcome(text(), {}, { "newest-first": newestFirst }, folder)).toEqual(clean(order));
});

test.each([1, 2])("with max-files %i, so many files are under way at a time", async (most) => {
  const files = Object.fromEntries(["a", "b", "c"].map((name) => [name, `${name}\n`.repeat(10_001)]));
  const { values } = await outcome(text(), files, { "max-files": most });
  const spans = ["a", "b", "c"].map((name) => [values.indexOf(name), values.lastIndexOf(name)]);
  const underWay = spans.map(([start]) => spans.filter(([from, to]) => from <= start && start <= to).length);
  expect([values.length, Math.max(...underWay)]).toEqual([30_003, most]);
});

test("a file is followed through appending, touching, rotation, replacement and deletion", async () => {
  const source = await watching(text(), { "a.log": "1\n" });
  const at = (name) => join(source.folder, name);
  let seen = 1;
  const after = async (change) => {
    change();
    await source.poll();
    const fresh = source.values.slice(seen);
    seen += fresh.length;
    return fresh.sort().join();
  };
  expect(await after(() => appendFileSync(at("a.log"), "2\n"))).toBe("2");
  expect(await after(() => utimesSync(at("a.log"), 5, 5))).toBe("");
  expect(await after(() => symlinkSync("a.log", at("0-latest.log")))).toBe("");
  expect(await after(() => rmSync(at("0-latest.log")))).toBe("");
  expect(
    await after(() => {
      appendFileSync(at("a.log"), "3\n");
      renameSync(at("a.log"), at("a.log.1"));
      writeFileSync(at("a.log"), "4\n");
    }),
  ).toBe("3,4");
  expect(await after(() => writeFileSync(at("a.log"), "5\n"))).toBe("5");
  expect(await after(() => writeFileSync(at("a.log.tmp"), "5\n6\n"))).toBe("");
  expect(await after(() => renameSync(at("a.log.tmp"), at("a.log")))).toBe("6");
  expect(await after(() => writeFileSync(at("copy.log"), "5\n6\n"))).toBe("5,6");
  expect(await after(() => renameSync(at("a.log"), at(".away")))).toBe("");
  expect(await after(() => renameSync(at(".away"), at("a.log")))).toBe("");
  expect(await after(() => rmSync(at("a.log")))).toBe("");
  expect(await after(() => writeFileSync(at("a.log"), "5\n6\n"))).toBe("5,6");
  expect(source.errors).toEqual([]);
});

test("a folder that is named by a value is read, whatever it looks like", async () => {
  const files = selfNamed("_id=a.tmp/b", "_id=a.tmp/c=d.tmp");
  expect(await outcome(text(), files)).toEqual(clean(["_id=a.tmp/b"]));
});

test("a file that goes before its end was read is reported", async () => {
  const source = await watching(text(), { a: "one\ntw" });
  rmSync(join(source.folder, "a"));
  await source.poll();
  expect(source.said("warn")).toEqual([expect.stringContaining("a was removed or replaced before")]);
});

test("a change in the middle of a file makes it another", async () => {
  const content = (middle) => `${"x".repeat(5000)}\n${middle}\n${"x".repeat(5000)}\n`;
  const source = await watching(text(), { a: content("old") });
  writeFiles(source.folder, { a: `${content("new")}more\n` });
  await source.poll();
  expect(source.values.filter(({ length }) => length < 9)).toEqual(["old", "new", "more"]);
});

const names = ["é", "😀", "12"];
const lines = names.map((name) => `{"name":"${name}"}`);

test.each([
  ["a.jsonl", Buffer.from(`${lines.join("\r\n")}\r\n`)],
  ["a.json", Buffer.from(`\uFEFF${JSON.stringify(named(...names), null, 1)}`)],
  ["b.json", utf16(lines.join(""))],
  ["a.csv", Buffer.from('\uFEFFTitle\r\nname;x\r\né;"a\r\nb"\r\n😀;\r\n12;3\r\n')],
  ["b.csv", utf16("name\r\né\r\n😀\r\n12\r\n")],
])("%s gives each record once when it comes byte by byte", async (name, bytes) => {
  const source = await watching(Name);
  for (const byte of bytes) {
    appendFileSync(join(source.folder, name), Uint8Array.of(byte));
    await source.poll();
  }
  await source.settle();
  expect(source).toMatchObject(clean(named(...names)));
});

test("a last line without its break waits for the file to settle, and it is reported if that was too soon", async () => {
  const source = await watching(text(), { a: "one\n\ntw", b: "done" });
  expect(source.values).toEqual(["one", ""]);
  await source.settle();
  expect(source.values.slice(2)).toEqual(["tw", "done"]);
  appendFileSync(join(source.folder, "a"), "o\n");
  appendFileSync(join(source.folder, "b"), "\r\nnext\n");
  await source.poll();
  expect(source.values.slice(4)).toEqual(["two", "next"]);
  expect(source.errors).toEqual([
    expect.stringMatching(/^a, line 3: It was taken for complete.*`settle-time`/),
  ]);
});

test.each([
  ["a.jsonl", Buffer.from(`${lines[0]}\n${lines[1]}\n`), 24, /line 2.*not UTF-8/],
  ["a.json", Buffer.from(`[${lines[0]},\n${lines[1]}]`), 19, /line 2.*cut short/],
  ["a.csv", Buffer.from("name\né\n😀\n"), 10, /row 3.*middle of a character/],
])(
  "%s, cut off for long, is reported once and goes on when the rest comes",
  async (name, bytes, cut, cause) => {
    const source = await watching(Name, { [name]: bytes.subarray(0, cut) });
    expect(source).toMatchObject(clean(named("é")));
    await source.settle();
    appendFileSync(join(source.folder, name), bytes.subarray(cut));
    await source.poll();
    expect(source).toMatchObject({ ...clean(named("é", "😀")), errors: [expect.stringMatching(cause)] });
  },
);

test("each bad line of JSON Lines is set aside, and the good ones are read", async () => {
  const bad = [
    '{"name":1}',
    '{"name":"cut',
    '{"name":"a",',
    "not json",
    '{"name":"\xff"}',
    `{"name":"${"x".repeat(2e6)}"}`,
  ];
  const content = bad.map((line, at) => `${line}\n{"name":"${at}"}\n`).join("");
  const { values, setAside, errors } = await outcome(Name, { "a.jsonl": Buffer.from(content, "latin1") });
  expect([values, errors]).toEqual([named(...range(6).map(String)), []]);
  expect(setAside.map((error) => error.split(":")[0])).toEqual(
    range(6).map((at) => `a.jsonl, line ${2 * at + 1}`),
  );
  expect(setAside[0]).toContain("`name` must be text");
  expect(setAside[5]).toContain("does not fit the topic");
});

test.each(["[INFO] started", '[{"name":1},{"na'])(
  "the line %s holds up no JSON Lines after it",
  async (junk) => {
    const { values, errors } = await outcome(Name, { "a.jsonl": `${junk}\n${lines[0]}\n` });
    expect([values, errors]).toEqual([named("é"), []]);
  },
);

test("nothing inside a broken record of many lines is taken for a record, and mending it repeats none", async () => {
  const content = (middle) => `{"name":"a"}\n{\n  "name": ${middle},\n  "child":\n{"name":"inner"}\n}\n`;
  const source = await watching(Name, { "a.json": content('"b') });
  expect(source).toMatchObject({
    ...clean(named("a")),
    errors: [expect.stringMatching(/a.json, line 3: A closing quote/)],
  });
  writeFiles(source.folder, { "a.json": content('"b"') });
  await source.poll();
  expect(source.values).toEqual(named("a", "b"));
});

test("a file of no known format is named once, and `format` reads it", async () => {
  const source = await watching(Name, { "a.dat": lines[0] });
  await source.settle();
  expect(source.said("warn")).toEqual([expect.stringContaining("a.dat is passed over")]);
  expect(await outcome(Name, { "a.dat": lines[0] }, { format: "json" })).toEqual(clean(named("é")));
});

test("a path that matches nothing is said to, once", async () => {
  const source = await watching(Name, { "a.csv": "name\na\n" }, { path: "in/*.csv" });
  await source.poll();
  expect(source.said("info").filter((line) => line.startsWith("No file"))).toHaveLength(1);
});

test("a file that cannot be read holds up no other", async () => {
  const folder = tempFolder({ b: "b\n" });
  symlinkSync("a", join(folder, "a"));
  expect(await outcome(text(), {}, {}, folder)).toMatchObject({
    values: ["b"],
    errors: [expect.stringMatching(/^a cannot be read: ELOOP/)],
  });
});

test("a link is followed only within the volume", async () => {
  const home = tempFolder({ "in/.data/a": "a\n", "inside/secret": "secret\n" });
  for (const [link, target] of Object.entries({ a: ".data/a", b: "../inside/secret", c: "../inside" }))
    symlinkSync(target, join(home, "in", link));
  expect(await outcome(text(), {}, {}, join(home, "in"))).toMatchObject({
    values: ["a"],
    errors: ["b", "c"].map((name) => `${name} cannot be read: it is a link that leads out of the volume.`),
  });
});

test("`on-error` can make a bad record end the streamlet", async () => {
  const source = started(fileIngress(Name), { volumes: { input: tempFolder({ "a.jsonl": "{}\n" }) } });
  await expect(source.then(({ settle }) => settle())).rejects.toThrow("a.jsonl, line 1: `name` is missing.");
});

test.each([
  ["path", "../up"],
  ["path", "/data"],
  ["path", "{a,b"],
  ["max-files", 0],
  ["encoding", "ansi"],
  ["time-zone", "Mars/Olympus"],
])("%s = %s is refused", async (name, value) => {
  await expect(watching(Name, {}, { [name]: value })).rejects.toThrow(`\`${name}\` `);
});
