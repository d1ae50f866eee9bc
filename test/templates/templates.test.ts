import { spawnSync } from "node:child_process";
import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { streamwright } from "../support/cli.ts";
import { repository } from "../support/files.ts";
import { expectCallStats, expectCleanStop, expectFares, made, running } from "./support.ts";

test.each([
  { template: "rain-radar", drawn: "clutter-logger", repartitions: false, tests: 4 },
  { template: "taxi-ride", drawn: "unpaid-rides", repartitions: false, tests: 8 },
  { template: "storm-tracking", drawn: "radar-cells", repartitions: false, tests: 4 },
  { template: "call-records", drawn: "late-calls", repartitions: true, tests: 11 },
])(
  "$template verifies, is drawn, type-checks and passes its own tests",
  async ({ template, drawn, repartitions, tests }) => {
    const cwd = await made(template);
    expect(await streamwright(["verify-blueprint"], { cwd })).toMatchObject({ code: 0, stderr: "" });
    const { stdout: graph } = await streamwright(["print-app-graph"], { cwd });
    expect([graph.includes(drawn), graph.includes("repartition")]).toEqual([true, repartitions]);

    mkdirSync(join(cwd, "node_modules"));
    symlinkSync(repository, join(cwd, "node_modules/streamwright"));
    for (const name of ["vitest", "@types"])
      symlinkSync(join(repository, "node_modules", name), join(cwd, "node_modules", name));
    const run = (tool, ...args) =>
      spawnSync(join(repository, "node_modules/.bin", tool), args, { cwd, encoding: "utf8" });
    expect(run("tsc")).toMatchObject({ status: 0, stdout: "" });
    const { stdout, stderr } = run("vitest", "run", "--no-color", "--testTimeout=60000");
    expect(stdout + stderr).toContain(`Tests  ${tests} passed (${tests})`);
  },
  180_000,
);

test.each([
  ["taxi-ride", expectFares],
  ["call-records", expectCallStats],
])(
  "%s shows its results under run-local",
  async (template, expectResults) => {
    const folder = await made(template);
    const run = await running(folder, "memory");
    await expectResults(run, folder);
    await expectCleanStop(run);
  },
  120_000,
);
