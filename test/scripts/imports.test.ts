import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { repository, tempFolder } from "../support/files.ts";

/** What the linter says of these files, a line for each fault. */
function faultsIn(files: Record<string, string>): string[] {
  const script = join(repository, "scripts/imports/check.js");
  const { status, stderr } = spawnSync(process.execPath, [script, "."], {
    cwd: tempFolder(files),
    encoding: "utf8",
  });
  const faults = stderr.split("\n").filter((line) => line.startsWith("./"));
  expect(status, stderr).toBe(faults.length === 0 ? 0 : 1);
  return faults;
}

const importing = (...specifiers: string[]) => specifiers.map((each) => `import "${each}";\n`).join("");

test("what the table allows passes", () => {
  expect(
    faultsIn({
      "runtime/a.ts": importing("../log/log.ts", "../common/bytes.ts", "../problems/problem.ts", "pino"),
      "log/kafka/wire/a.ts": importing("kafkajs", "kafkajs/src/errors.js", "../../log.ts"),
      "connectors/tcp/a.ts": importing("../../streamlet/index.ts", "../../common/bytes.ts", "node:net"),
      "blueprint/a.ts": importing("node:util", "../hocon/value.ts"),
      "blueprint/b.ts": 'import type { Stats } from "node:fs";',
      "fresh/a.ts": importing("../common/bytes.ts", "../problems/problem.ts", "./b.ts"),
    }),
  ).toEqual([]);
});

test.each([
  ["fresh/a.ts", "../schema/schema.ts", "fresh may not import schema/schema.ts, but only common, problems."],
  ["loose.ts", "./schema/schema.ts", "loose.ts may not import schema/schema.ts"],
  ["cli/a.ts", "../fresh/a.ts", "cli may not import fresh/a.ts"],
  ["runtime/a.ts", "../logging/a.ts", "runtime may not import logging/a.ts"],
  ["runtime/deep/a.ts", "../../blueprint/verify.ts", "runtime may not import blueprint/verify.ts"],
  ["graph/a.ts", "../engines/index.ts", "graph may not import engines/index.ts"],
  ["cli/a.ts", "../../test/support/cli.ts", "cli may not import ../test/support/cli.ts"],
  ["common/a.ts", "../problems/problem.ts", "common may not import problems/problem.ts, but only its own"],
  ["connectors/a.ts", "../streamlet/shape.ts", "connectors may not import streamlet/shape.ts"],
  ["connectors/a.ts", "../problems/problem.ts", "connectors may not import problems/problem.ts"],
  ["log/memory/a.ts", "kafkajs", "Only log/kafka may import kafkajs."],
  ["fresh/a.ts", "kafkajs/src/errors.js", "Only log/kafka may import kafkajs."],
  ["blueprint/a.ts", "node:fs/promises", "blueprint does no I/O"],
  ["blueprint/a.ts", "https", "blueprint does no I/O"],
])("%s may not import %s", (file, specifier, fault) => {
  expect(faultsIn({ [file]: importing(specifier) })).toEqual([
    expect.stringContaining(`./${file}:1: ${fault}`),
  ]);
});

test("every way to import counts, and an example in a comment does not", () => {
  const code = `/**
 * import { a } from "kafkajs";
 */
// import "kafkajs";
import type { A } from "kafkajs";
import {
  b,
} from "kafkajs";
export * from "kafkajs";
type C = typeof import("kafkajs");
await import(
  "kafkajs"
);
process.getBuiltinModule("kafkajs");`;
  const lines = faultsIn({ "cli/a.ts": code }).map((fault) => Number(fault.split(":")[1]));
  expect(lines).toEqual([5, 6, 9, 10, 11, 14]);
});

test("files that import each other are refused, even for a type", () => {
  expect(
    faultsIn({
      "fresh/deep/a.ts": importing("./b.ts"),
      "fresh/deep/b.ts": importing("./c.ts"),
      "fresh/deep/c.ts": 'import type { A } from "./a.ts";',
      "fresh/deep/user.ts": importing("./a.ts"),
    }).map((fault) => fault.replaceAll("fresh/deep/", "")),
  ).toEqual([
    "./a.ts:1: Imports go one way, but this is part of a cycle: a.ts -> b.ts -> c.ts -> a.ts.",
    "./b.ts:1: Imports go one way, but this is part of a cycle: b.ts -> c.ts -> a.ts -> b.ts.",
    "./c.ts:1: Imports go one way, but this is part of a cycle: c.ts -> a.ts -> b.ts -> c.ts.",
  ]);
});

test("so are folders, although none of their files is in a cycle", () => {
  expect(
    faultsIn({
      "log/read/a.ts": importing("../write/b.ts"),
      "log/write/deep/c.ts": importing("../../read/d.ts"),
    }),
  ).toEqual([
    expect.stringMatching(/^.\/log\/read\/a.ts:1: .* log\/read -> log\/write -> log\/read\.$/),
    expect.stringMatching(/^.\/log\/write\/deep\/c.ts:1: .* log\/write -> log\/read -> log\/write\.$/),
  ]);
});

test("and a subfolder that imports the file beside it that uses it", () => {
  const files = { "log/a.ts": importing("./sub/b.ts"), "log/sub/c.ts": importing("../a.ts") };
  expect(faultsIn(files)).toHaveLength(2);
});

test("two ways to one file are no cycle", () => {
  expect(faultsIn({ "log/a.ts": importing("./b.ts", "./c.ts"), "log/b.ts": importing("./c.ts") })).toEqual(
    [],
  );
});

test("an exception covers only the files that it names", () => {
  const files = {
    "streamlet/stream.ts": importing("./windows.ts"),
    "streamlet/windows.ts": importing("./stream.ts"),
  };
  expect(faultsIn(files)).toEqual([]);
  expect(
    faultsIn({
      "streamlet/stream.ts": importing("./windows.ts", "./ports.ts"),
      "streamlet/windows.ts": importing("./stream.ts"),
      "streamlet/ports.ts": importing("./stream.ts"),
    }),
  ).toHaveLength(2);
});
