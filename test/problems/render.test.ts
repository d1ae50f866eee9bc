import { join } from "node:path";
import { expect, test } from "vitest";
import { error, type Place, warning } from "../../src/problems/problem.ts";
import { displayPath, renderProblems } from "../../src/problems/render.ts";
import { tempFolder } from "../support/files.ts";

/** The lines below the message and the place. */
function excerptOf(text: string | Uint8Array, place: Omit<Place, "file">) {
  const cwd = tempFolder({ "a.conf": text });
  const problem = error("hocon-syntax", "Wrong.", { file: join(cwd, "a.conf"), ...place });
  return renderProblems([problem], { cwd }).split("\n").slice(2, -1);
}

test("shows the cause, the place, the marked line and the cure of each problem", () => {
  const cwd = tempFolder({ "a.conf": "a = 1\nb = wrong\n" });
  const problems = [
    error("hocon-syntax", "Wrong.", {
      file: join(cwd, "a.conf"),
      line: 2,
      column: 5,
      length: 5,
      hint: "Mend it.",
    }),
    warning("hocon-limit", "Nowhere."),
  ];
  expect(renderProblems(problems, { cwd })).toBe(`error[hocon-syntax]: Wrong.
  --> a.conf:2:5
 2 | b = wrong
   |     ^^^^^
   = Mend it.

warning[hocon-limit]: Nowhere.
`);
});

test("keeps the mark under its place after tabs, accents and wide characters", () => {
  expect(excerptOf("\te\u0301 = 東京 x", { line: 1, column: 10 })).toEqual([
    " 1 |   e\u0301 = 東京 x",
    `   | ${" ".repeat(11)}^`,
  ]);
});

test("shows the line of a UTF-16 file with CRLF", () => {
  expect(excerptOf(Buffer.from("\uFEFFa\r\nb\r\n", "utf16le"), { line: 2 })).toEqual([" 2 | b"]);
});

test("cuts a long line around the place", () => {
  const [text, marker] = excerptOf(`${"a".repeat(500)}X${"b".repeat(500)}`, { line: 1, column: 501 });
  expect(text).toMatch(/^ 1 \| \.\.\.a{60}Xb{59}\.\.\.$/);
  expect(marker!.indexOf("^")).toBe(text!.indexOf("X"));
});

test("leads up to the end of a file with its last line", () => {
  expect(excerptOf("a = 1\norphan\n\n", { line: 4, column: 1 })).toEqual([" 2 | orphan", " 4 |", "   | ^"]);
});

test("hides a credential whose key is on an earlier line", () => {
  expect(excerptOf('jaas = """Login required\n"hunter2" @', { line: 2, column: 11 })).toEqual([
    " 2 | ***********",
    "   |           ^",
  ]);
});

test("lets no text drive the terminal or reorder a line", () => {
  expect(excerptOf("a\x1b[2J\u202Eb", { line: 1 })).toEqual([" 1 | a\uFFFD[2J\uFFFDb"]);
  expect(renderProblems([error("hocon-syntax", "\x1b[2J", { hint: "\x07" })], { cwd: "/" })).not.toMatch(
    /[^\n -~\uFFFD]/,
  );
});

test.for(["<arguments>", "/no/such/file.conf"])("gives the place alone for %s", (file) => {
  const problem = error("hocon-syntax", "Wrong.", { file, line: 1, column: 2 });
  expect(renderProblems([problem], { cwd: "/app" })).toBe(`error[hocon-syntax]: Wrong.\n  --> ${file}:1:2\n`);
});

test("names a file relative to the working directory only if it is below it", () => {
  const shown = ["/app/src/a.conf", "/app/..data/a.conf", "/other/a.conf", "/app"].map((file) =>
    displayPath(file, "/app"),
  );
  expect(shown).toEqual(["src/a.conf", "..data/a.conf", "/other/a.conf", "."]);
});
