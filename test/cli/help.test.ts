import { expect, test } from "vitest";
import { createProgram } from "../../src/cli/program.ts";
import { meantCommand } from "../../src/cli/unknown-command.ts";
import { streamwright } from "../support/cli.ts";
import { tempFolder } from "../support/files.ts";

const names = createProgram().commands.map((command) => command.name());

function helpOf(name) {
  const program = createProgram();
  let text = "";
  (program.commands.find((command) => command.name() === name) ?? program)
    .configureOutput({ writeOut: (more) => (text += more) })
    .outputHelp();
  return text;
}

test.each(["streamwright", ...names])(
  "the help of %s has examples, and each is valid usage",
  async (name) => {
    const lines = helpOf(name)
      .split(/\nExamples?:\n/)[1]
      .trim()
      .split("\n");
    for (const line of lines.filter((each) => !each.endsWith("--help"))) {
      const [, rest] = /streamwright ([^|<>]+)/.exec(line);
      const program = createProgram();
      const ran = [];
      for (const command of program.commands) command.action(() => ran.push(command.name()));
      await program.parseAsync(rest.trim().split(/\s+/), { from: "user" });
      expect(ran).toEqual([name === "streamwright" ? expect.any(String) : name]);
    }
  },
);

test.each([
  ["deplyo", "deploy"],
  ["verify", "verify-blueprint"],
  ["verfy", "verify-blueprint"],
  ["verifyBlueprint", "verify-blueprint"],
  ["buildApp", "build"],
  ["run", "run-local"],
  ["run_local", "run-local"],
  ["dev", "run-local"],
  ["graph", "print-app-graph"],
  ["log", "logs"],
  ["delete", "undeploy"],
  ["banana", undefined],
])("%s is taken to mean %s", (typed, meant) => {
  expect(meantCommand(typed, names)).toBe(meant);
});

test("a mistyped command is wrong usage, whatever flags follow it", async () => {
  expect(await streamwright(["verify", "--conf", "a.conf"], { cwd: tempFolder() })).toMatchObject({
    code: 2,
    stdout: "",
    stderr: expect.stringContaining("unknown command 'verify'\n(Did you mean verify-blueprint?)"),
  });
});

test("help for a mistyped command suggests the right one", async () => {
  expect(await streamwright(["help", "statsu"], { cwd: tempFolder() })).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/^error: unknown command 'statsu'\n\(Did you mean status\?\)/),
  });
});

test("init lists its templates, and without --list still needs a folder", async () => {
  const cwd = tempFolder();
  const { templates } = JSON.parse((await streamwright(["init", "--list", "--json"], { cwd })).stdout);
  expect(templates.filter(({ description }) => !description)).toEqual([]);
  const { stdout } = await streamwright(["init", "--list"], { cwd });
  expect(stdout).toMatch(/^sensor-data +Validates a wind farm's readings/m);
  expect(stdout.trim().split("\n")).toHaveLength(templates.length);
  expect(await streamwright(["init"], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("'dir'"),
  });
});
