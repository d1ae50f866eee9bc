import { join } from "node:path";
import { expect, test } from "vitest";
import { decodeSource, readSource, undecodable } from "../../src/problems/source-text.ts";
import { tempFolder } from "../support/files.ts";

const text = "city = Zürich 🚕\r\n";

test.for([
  ["UTF-8", Buffer.from(text)],
  ["UTF-8 with a mark", Buffer.from(`\uFEFF${text}`)],
  ["UTF-16LE", Buffer.from(text, "utf16le")],
  ["UTF-16LE with a mark", Buffer.from(`\uFEFF${text}`, "utf16le")],
  ["UTF-16BE", Buffer.from(text, "utf16le").swap16()],
  ["UTF-16BE with a mark", Buffer.from(`\uFEFF${text}`, "utf16le").swap16()],
] as const)("decodes %s", ([, bytes]) => {
  expect(decodeSource(bytes)).toBe(text);
});

test("decodes an empty file", () => {
  expect(decodeSource(new Uint8Array())).toBe("");
});

test("marks the bytes of another code page and keeps the UTF-8 around them", () => {
  const bytes = Buffer.concat([Buffer.from("\uFEFF"), Buffer.from("# café\n", "latin1"), Buffer.from(text)]);
  expect(decodeSource(bytes).split(undecodable)).toEqual(["# caf", `\n${text}`]);
});

test("does not take half of an emoji for an undecodable byte", () => {
  expect(undecodable.test("📀")).toBe(false);
});

test("says why a file cannot be read", () => {
  const folder = tempFolder();
  expect(() => readSource(join(folder, "absent"))).toThrow("it does not exist");
  expect(() => readSource(folder)).toThrow("it is a folder");
});
