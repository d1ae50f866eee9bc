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
