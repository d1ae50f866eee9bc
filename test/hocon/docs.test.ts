import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { limits } from "../../src/hocon/limits.ts";
import { problemCodes } from "../../src/problems/codes.ts";
import { docSamples } from "../support/docs.ts";
import { repository, tempFolder } from "../support/files.ts";

const page = (name: string) => readFileSync(join(repository, "docs", name), "utf8");

test("the sample in the docs prints what the docs say, through the built entry point", () => {
  const samples = docSamples("docs/hocon.md");
  const folder = tempFolder({
    ...Object.fromEntries(samples.flatMap(({ title, code }) => (title ? [[title, code]] : []))),
    "package.json": '{ "type": "module" }',
  });
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(repository, join(folder, "node_modules/streamwright"));
  const printed = execFileSync(process.execPath, ["load.js"], { cwd: folder, encoding: "utf8" });
  expect(JSON.parse(printed)).toEqual(JSON.parse(samples.find(({ language }) => language === "json")!.code));
});

test("the docs state every limit and every code", () => {
  for (const limit of Object.values(limits))
    expect(page("hocon.md")).toContain(`| ${limit.toLocaleString("en")} `);
  for (const code of problemCodes.hocon) expect(page("problems/hocon.md")).toContain(`| \`${code}\` `);
});
