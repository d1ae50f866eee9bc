import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { bin } from "../../support/cli.ts";
import { descendantsOf, eventually, isAlive, runLocal, startCommand } from "../../support/local-run.ts";
import { sensorData } from "../../support/sensor-data.ts";
import { after, edit, paths, reading } from "./support.ts";

const watching = ["--kafka", "memory", "--watch"];

async function watched() {
  const folder = sensorData();
  const run = await runLocal(folder, watching);
  const file = join(folder, paths.validation);
  const good = readFileSync(file, "utf8");
  return {
    run,
    prepend: (line: string) => writeFileSync(file, `${line}\n${good}`),
    async expectWorking() {
      const logged = run.logs("valid-logger").length;
      expect(await run.post(reading(1))).toBe(202);
      await eventually(() => run.logs("valid-logger").length).toBe(logged + 3);
    },
  };
}

test.each(["for (;;);", "await new Promise(() => {});"])(
  "a top level of `%s` holds nothing up",
  async (line) => {
    const { run, prepend, expectWorking } = await watched();
    expect((await after(run, "problems", () => prepend(line))).problems).toMatchObject([
      { code: "import-failed", file: expect.stringContaining(paths.validation) },
    ]);
    await expectWorking();
    const others = descendantsOf(run.child.pid);
    expect((await after(run, "reloaded", () => prepend("// mended"))).restarted).toEqual(["validation"]);
    expect(others.filter((pid) => !isAlive(pid))).toHaveLength(1);
    expect(await run.interrupt()).toBe(0);
  },
);

test("a top level that exits, or fails now or later, ends nothing and is not blamed on the next edit", async () => {
  const { run, prepend, expectWorking } = await watched();
  for (const line of [
    "process.exit(3);",
    'Promise.reject(new Error("no"));',
    'process.kill(process.pid, "SIGKILL");',
  ]) {
    expect((await after(run, "problems", () => prepend(line))).problems).toMatchObject([
      { code: "import-failed" },
    ]);
    await expectWorking();
  }
  const told = () =>
    run
      .events("progress")
      .map(({ message }) => message)
      .filter((text) => /has failed/.test(text));
  for (const [index, act] of ['throw new Error("late")', "process.exit(3)"].entries()) {
    await after(run, "reloaded", () => prepend(`setTimeout(() => setInterval(() => { ${act}; }, 1), 500);`));
    await eventually(told).toHaveLength(index + 1);
  }
  await after(run, "reloaded", () => prepend("await new Promise((done) => setTimeout(done, 20));"));
  await expectWorking();
  expect(told()).toEqual([
    expect.stringMatching(/validation\.ts:1:\d+: late/),
    expect.stringContaining("exit(3)"),
  ]);
  expect(await run.interrupt()).toBe(0);
});

test("Ctrl-C ends a run whose first import loops, and leaves no process", async () => {
  const folder = sensorData();
  edit(
    folder,
    paths.validation,
    "export const",
    'fs.writeFileSync(process.env.MARK, String(process.pid));\nfor (;;);\nimport fs from "node:fs";\nexport const',
  );
  const env = { MARK: join(folder, "mark") };
  const run = startCommand(process.execPath, [bin, "run-local", ...watching], { cwd: folder, env });
  await eventually(() => readFileSync(env.MARK, "utf8")).toMatch(/\d/);
  expect(await run.interrupt()).toBe(0);
  await eventually(() => isAlive(Number(readFileSync(env.MARK, "utf8")))).toBe(false);
});
