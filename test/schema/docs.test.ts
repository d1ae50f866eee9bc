import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { expect, it } from "vitest";
import { problemCodes } from "../../src/problems/codes.ts";
import { docSamples } from "../support/docs.ts";
import { repository, tempFolder, writeFiles } from "../support/files.ts";
import { generateIn } from "./support.ts";

const page = (name: string) => readFileSync(join(repository, name), "utf8");

it("the samples print what their comments say", async () => {
  const samples = docSamples("docs/schemas.md");
  const folder = tempFolder(Object.fromEntries(samples.map(({ title, code }) => [title, code])));
  for (const [name, source] of (await generateIn(folder)).modules)
    writeFiles(folder, { [`src/generated/${name}`]: source });
  writeFiles(folder, { "package.json": '{ "imports": { "#schemas/*": "./src/generated/*.ts" } }' });
  const programs = samples.filter(({ language }) => language === "ts");
  expect(programs.length).toBeGreaterThan(0);
  for (const { title, code } of programs) {
    const outfile = join(folder, "sample.mjs");
    const alias = { streamwright: join(repository, "src/streamlet/index.ts") };
    buildSync({
      entryPoints: [join(folder, title!)],
      alias,
      outfile,
      bundle: true,
      format: "esm",
      platform: "node",
    });
    expect(`// ${execFileSync(process.execPath, [outfile])}`).toBe(code.slice(code.lastIndexOf("\n// ") + 1));
  }
});

it("the conformance figures are today's", () => {
  const table = String(execFileSync(process.execPath, ["bench/conformance/avro.js"], { cwd: repository }));
  expect(table).toContain("Streamwright");
  expect(page("docs/schemas.md")).toContain(table);
});

it("every problem code is explained", () => {
  for (const code of problemCodes.schema)
    expect(page("docs/problems/schema.md")).toContain(`| \`${code}\` |`);
});
