import { expect, test } from "vitest";
import { createProgram } from "../../src/cli/program.ts";

const namesFor = (args) => createProgram(args).commands.map((command) => command.name());

test("each command is set up alone when it is named, and all are for help or a mistyped one", () => {
  const all = namesFor([]);
  expect(all.map((name) => namesFor(["-C", "app", name]))).toEqual(all.map((name) => [name]));
  expect([namesFor(["--help", "init"]), namesFor(["verify-bleuprint"])]).toEqual([all, all]);
});

test("a folder or an argument with a command's name is not taken for the command", () => {
  const all = namesFor([]);
  expect(namesFor(["-C", "build"])).toEqual(all);
  expect(namesFor(["--directory", "build", "verify-bleuprint"])).toEqual(all);
  expect(namesFor(["sacle", "send"])).toEqual(all);
  expect(namesFor(["-C", "build", "scale", "send"])).toEqual(["scale"]);
});
