import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { loadHocon } from "../../src/hocon/index.ts";
import { repository, sharedData, tempFolder } from "../support/files.ts";

interface Case {
  name: string;
  files: Record<string, string>;
  env?: Record<string, string>;
  expect?: unknown;
  error?: true;
  file?: string;
  line?: number;
  note?: string;
}

function casesIn(file: string): Case[] {
  return readFileSync(file, "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
}

/** Where a case notes a quirk of the reference implementation, this is what the specification asks for. */
const specified = JSON.parse(readFileSync(join(repository, "fixtures/hocon-quirks.json"), "utf8"));

function check({ name, files, env = {}, note, error, file = "main.conf", line, expect: expected }: Case) {
  const folder = tempFolder(files);
  const before = process.cwd();
  process.chdir(folder);
  onTestFinished(() => process.chdir(before));
  const load = () => loadHocon("main.conf", { env });

  if (note !== undefined) expect(load()).toEqual(specified[name]);
  else if (!error) expect(load()).toEqual(expected);
  else {
    const place = line === undefined ? {} : { file: join(folder, file), line };
    expect(load).toThrow(expect.objectContaining({ name: "ProblemError", ...place }));
  }
}

describe("the reference cases", () => {
  test.for(casesIn(join(repository, "fixtures/hocon-cases.jsonl")))("$name", check);
});

const publicCases = join(sharedData, "hocon-public.jsonl");

describe("files from Typesafe Config and Cloudflow", () => {
  if (existsSync(publicCases)) test.for(casesIn(publicCases))("$name", check);
  else test.skip("need ../shared/data, which this clone lacks");
});
