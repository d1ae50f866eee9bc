import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { bin, streamwright } from "../support/cli.ts";
import { tempFolder } from "../support/files.ts";
import { eventually, isAlive, runLocal, startCommand } from "../support/local-run.ts";

const memory = ["--kafka", "memory"];

/** An application of one streamlet, `one`, with this logic. */
const appOf = (logic: string, options = "") =>
  tempFolder({
    "package.json": '{ "name": "unruly" }',
    "blueprint.conf": "blueprint.streamlets.one = demo.One",
    "src/demo.ts": `
      import { spawn } from "node:child_process";
      import { writeFileSync } from "node:fs";
      import { setTimeout as sleep } from "node:timers/promises";
      import { streamlet } from "streamwright";
      export const One = streamlet({ ${options} async logic({ log, onStop, signal }) { ${logic} } });`,
  });

const start = (cwd: string) =>
  startCommand(process.execPath, [bin, "run-local", ...memory, "--port", "0"], { cwd });

describe("a stop is orderly when nobody reads the output", () => {
  const chatty = `
    onStop(async () => { log.info("stopping"); await sleep(200); writeFileSync("cleaned-up", ""); });
    while (!signal.aborted) { log.info("still here"); await sleep(20); }`;

  test("because a pipe was closed", async () => {
    const cwd = appOf(chatty);
    const run = start(cwd);
    await eventually(() => run.lines.join()).toContain("is running");
    run.child.stdout.destroy();
    run.child.stderr.destroy();
    expect(await run.exited).toBe(0);
    expect([existsSync(join(cwd, "cleaned-up")), readdirSync(join(cwd, "target/local/runs"))]).toEqual([
      true,
      [],
    ]);
  });

  test.skipIf(!existsSync("/usr/bin/script") || process.platform !== "linux")(
    "because the terminal was closed",
    async () => {
      const cwd = appOf(chatty);
      const command = `exec "${process.execPath}" "${bin}" run-local --kafka memory`;
      const terminal = startCommand("script", ["-qfc", command, "/dev/null"], { cwd });
      await eventually(() => terminal.lines.join()).toContain("is running");
      terminal.child.kill("SIGKILL");
      await eventually(() => readdirSync(join(cwd, "target/local/runs"))).toEqual([]);
      expect(existsSync(join(cwd, "cleaned-up"))).toBe(true);
    },
  );
});

describe("on the memory log", () => {
  test("`process.exit` restarts the streamlet, ends its children, and leaves the run alive", async () => {
    const logic = 'log.info(String(spawn("sleep", ["600"]).pid)); setTimeout(() => process.exit(0), 100);';
    const run = await runLocal(appOf(logic), memory);
    await eventually(() => run.events("started").length).toBeGreaterThan(1);
    const [pid, why] = run.logs("one");
    expect(why).toBe("It called process.exit(0).");
    await eventually(() => isAlive(Number(pid))).toBe(false);
  });

  test("a streamlet's child does not outlive a killed run", async () => {
    const run = await runLocal(appOf('log.info(String(spawn("sleep", ["600"]).pid));'), memory);
    const pid = Number(run.logs("one")[0]);
    expect(isAlive(pid)).toBe(true);
    run.child.kill("SIGKILL");
    await eventually(() => isAlive(pid)).toBe(false);
  });

  test("what is written straight to standard output and error becomes events", async () => {
    const logic = 'process.stdout.write("out\\n"); process.stderr.write(Buffer.from("error\\n"));';
    const run = await runLocal(appOf(logic), memory);
    expect([run.logs("one"), run.stderr]).toEqual([["out", "error"], ""]);
  });
});

test("an error shows its message once, and the author's frames alone", async () => {
  const run = start(appOf('throw new Error("No database.");'));
  await eventually(() => run.lines.length).toBeGreaterThan(2);
  expect(run.lines.slice(0, 3)).toEqual([
    "[one] error No database.",
    expect.stringMatching(/ at .*src\/demo\.ts:6/),
    "[one] error No database.",
  ]);
});

test("a server that never listens is named, and so is a run that does not answer", async () => {
  const folder = appOf("");
  const deaf = start(appOf("", "server: true,"));
  const suspended = await runLocal(folder, memory);
  suspended.child.kill("SIGSTOP");
  onTestFinished(() => void suspended.child.kill("SIGCONT"));
  expect(await streamwright(["-C", folder, "offsets"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`process ${suspended.child.pid}, does not answer`),
  });
  await eventually(() => deaf.stderr).toMatch(/^Still waiting for `one` to listen on its `port`, \d+\.$/m);
});
