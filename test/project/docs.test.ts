import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { problemCodes } from "../../src/problems/codes.ts";
import { streamwright } from "../support/cli.ts";
import { docSamples } from "../support/docs.ts";
import { repository, tempFolder } from "../support/files.ts";

const samples = docSamples("docs/projects.md");

test("the files on the page make an application", async () => {
  const files = samples.flatMap(({ title, code }) => (title ? [[title, code]] : []));
  const { stdout } = await streamwright(["verify-blueprint"], { cwd: tempFolder(Object.fromEntries(files)) });
  expect(stdout).toBe("Verified meters: 2 streamlets, 1 topic.\n");
});

test("the commands on the page succeed", async () => {
  const cwd = tempFolder();
  const lines = samples.flatMap(({ language, code }) => (language === "sh" ? code.trim().split("\n") : []));
  expect(lines).not.toEqual([]);
  for (const line of lines) {
    expect(await streamwright(line.split(" ").slice(1), { cwd }), line).toMatchObject({
      code: 0,
      stderr: "",
    });
  }
});

test("every code is documented", () => {
  const page = readFileSync(join(repository, "docs/problems/project.md"), "utf8");
  expect(page.match(/(?<=^\| `)[^`]+/gm)).toEqual(problemCodes.project);
});
