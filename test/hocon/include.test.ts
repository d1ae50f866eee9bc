import { execFileSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parseFile } from "../../src/hocon/parse.ts";
import { tempFolder } from "../support/files.ts";
import { load, problemsOf } from "./support.ts";

test("follows paths with spaces and accents", () => {
  const files = { "main.conf": 'include required( "mes données/é.conf" )', "mes données/é.conf": "a = 1" };
  expect(load(files)).toEqual({ a: 1 });
});

test("merges properties, JSON and HOCON in that order for a name with no extension", () => {
  expect(
    load({
      "main.conf": 'include "b"',
      "b/unrelated": "",
      "b.properties": "x=p\ny=p\nz=p",
      "b.json": '{"y": "j", "z": "j"}',
      "b.conf": "z = c",
    }),
  ).toEqual({ x: "p", y: "j", z: "c" });
});

test("reads a file with some other extension as HOCON", () => {
  expect(load({ "main.conf": 'include "b.hocon"', "b.hocon": "a = 1" })).toEqual({ a: 1 });
});

test("looks for a substitution where its file is included, then at the root", () => {
  const files = {
    "main.conf": 'x = 1, y = 1\nt { include "b.conf" }\nt.x = 2',
    "b.conf": "l = [${x}, ${y}]",
  };
  expect(load(files).t).toEqual({ x: 2, l: [2, 1] });
});

test("reads a properties file as Java does", () => {
  const properties = [
    "! note",
    "a.b = 1",
    "a = hidden by the object",
    "url:http://x/#y",
    "spaced\\ key  two \\",
    "    lines\\t\\u00e9",
    "raw=${a}",
    "empty",
  ].join("\r\n");
  expect(load({ "main.conf": 'include "p.properties"', "p.properties": properties })).toEqual({
    a: { b: "1" },
    url: "http://x/#y",
    "spaced key": "two lines\té",
    raw: "${a}",
    empty: "",
  });
});

test("reads a properties file with a capital extension and no-break spaces", () => {
  expect(load({ "main.conf": 'include "P.PROPERTIES"', "P.PROPERTIES": "a\u00A0=\u00A01" })).toEqual({
    a: "1",
  });
});

test.for(['{"a": 1,\n}', '{\n// note\n"a": 1}', '{"a":\nv}', '{"a": 1\n"b": 2}', '{"a":\n${b}}'])(
  "refuses %j as JSON",
  (json) => {
    expect(problemsOf(() => load({ "main.conf": 'include "b.json"', "b.json": json }))).toMatchObject([
      { code: "hocon-syntax", file: expect.stringMatching(/b\.json$/), line: 2 },
    ]);
  },
);

test.for([
  'url("https://example.invalid/a.conf")',
  'required(url("file:a.conf"))',
  '"https://example.invalid/a.conf"',
  'classpath("a.conf")',
  '"folder"',
  '"pipe.conf"',
  '"/dev/null"',
])("refuses to include %s", (target) => {
  const folder = tempFolder({ "main.conf": `\ninclude ${target}`, "a.conf": "", "folder/a.conf": "" });
  execFileSync("mkfifo", [join(folder, "pipe.conf")]);
  expect(problemsOf(() => parseFile(join(folder, "main.conf")))).toMatchObject([
    { code: "hocon-include-refused", line: 2 },
  ]);
});

test.for(["pipe.conf", "absent.conf", "."])("says that %s cannot be read", (name) => {
  const folder = tempFolder();
  execFileSync("mkfifo", [join(folder, "pipe.conf")]);
  expect(problemsOf(() => parseFile(join(folder, name)))).toMatchObject([{ code: "file-unreadable" }]);
});

test("places a missing required file at its include", () => {
  expect(problemsOf(() => load({ "main.conf": '\ninclude required("b.conf")' }))).toMatchObject([
    { code: "hocon-include-missing", line: 2 },
  ]);
});

test("names the files of a cycle, through links too", () => {
  const folder = tempFolder({ "main.conf": 'include "b.conf"', "b.conf": 'include "link.conf"' });
  symlinkSync("main.conf", join(folder, "link.conf"));
  expect(problemsOf(() => parseFile(join(folder, "main.conf")))).toMatchObject([
    {
      code: "hocon-include-cycle",
      message: expect.stringContaining("`main.conf` → `b.conf` → `main.conf`"),
      file: join(folder, "b.conf"),
    },
  ]);
});
