import { execFile } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { repository, tempFolder, writeFiles } from "../support/files.ts";
import { hasKafka } from "../support/kafka.ts";
import { eventually, runLocal } from "../support/local-run.ts";
import { sampleReadings } from "../support/sensor-data.ts";

/** A user's shell: without what `npm run` and the test runner add, such as this checkout's own commands. */
const env = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(?:npm_|VITEST|NODE_)/.test(name))),
  PATH: process.env.PATH?.split(":")
    .filter((folder) => !folder.includes("node_modules"))
    .join(":"),
  NO_COLOR: "1",
};

async function run(cwd: string, command: string, ...args: string[]) {
  try {
    return (await promisify(execFile)(command, args, { cwd, env })).stdout;
  } catch (failure: any) {
    throw new Error(`${failure.message}\n${failure.stdout}`);
  }
}

const npmInstall = (cwd: string, ...packages: string[]) =>
  run(cwd, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", ...packages);

/** A repository with the checkout's files as they are now, committed or not. */
async function snapshot(folder: string) {
  const files = await run(repository, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard");
  for (const file of files.split("\0").filter((file) => file && existsSync(join(repository, file)))) {
    cpSync(join(repository, file), join(folder, file));
  }
  await run(folder, "git", "init", "--quiet");
  await run(folder, "git", "add", "--all");
  await run(
    folder,
    "git",
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@localhost",
    "commit",
    "-m",
    "Snapshot",
  );
  return `git+${pathToFileURL(folder)}`;
}

async function pack(folder: string) {
  const output = await run(repository, "npm", "pack", "--silent", "--pack-destination", folder);
  return join(folder, output.trim().split("\n").at(-1)!);
}

async function runsLocally(demo: string, command: string, args: string[]) {
  const local = await runLocal(demo, args, { command });
  expect(local.ready.kafka !== null).toBe(hasKafka && args.length === 0);
  expect([await local.post(sampleReadings[2]), await local.post("{}")]).toEqual([202, 400]);
  await eventually(() => [local.logs("valid-logger").length, local.logs("invalid-logger").length]).toEqual([
    2, 1,
  ]);
  expect(await local.interrupt()).toBe(0);
}

test.each([
  ["npm pack", pack],
  ["a git URL", snapshot],
])(
  "installed from %s, Streamwright makes an application that works",
  async (_, prepare) => {
    const home = tempFolder();
    const [tools, work] = [join(home, "tools"), join(home, "mes projets é")];
    writeFiles(tools, { "package.json": "{}" });
    await npmInstall(tools, await prepare(tempFolder()));
    const streamwright = join(tools, "node_modules/.bin/streamwright");
    mkdirSync(work);

    await run(work, streamwright, "init", "demo");
    const demo = join(work, "demo");
    expect(readFileSync(join(demo, ".gitignore"), "utf8")).toContain("target/");
    expect(await run(demo, streamwright, "verify-blueprint")).toMatch(/^Verified demo: 5 streamlets/);
    expect(await run(demo, streamwright, "print-app-graph")).toContain("invalid-logger");
    await runsLocally(demo, streamwright, []);
    expect(existsSync(join(demo, "node_modules"))).toBe(false);

    await npmInstall(demo);
    expect(await run(demo, streamwright, "verify-blueprint")).toMatch(/^Verified demo/);
    // Now the streamlets use the application's own copy, and the runtime is the command's.
    await runsLocally(demo, streamwright, ["--kafka", "memory"]);

    // A teammate has the application and nothing else.
    for (const path of [tools, join(demo, "target"), join(demo, "src/generated")])
      rmSync(path, { recursive: true });
    expect(await run(demo, "npm", "test")).toMatch(/Tests\s+\d+ passed/);
    await run(demo, "npm", "run", "typecheck");
    writeFiles(demo, {
      "src/wrong.ts":
        'import { inlet } from "streamwright";\nimport { Metric } from "#schemas/sensordata";\ninlet(Metric, { key: "absent" });\n',
    });
    await expect(run(demo, "npm", "run", "typecheck")).rejects.toThrow(/src\/wrong\.ts\(3,/);
  },
  600_000,
);
