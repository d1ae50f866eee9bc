import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { reapOnExit, stopReaper } from "../../src/processes/reaper.ts";
import { childrenOf, isRunning, startScript } from "../local/kafka/processes.ts";
import { tempFolder } from "../support/files.ts";

/** It notes SIGTERM in a file, and then goes or stays. */
const child = (note: string, obeys: boolean) => `
  process.on("SIGTERM", () => { require("fs").writeFileSync(${JSON.stringify(note)}, ""); if (${obeys}) process.exit(); });
  setInterval(() => {}, 1000);
  console.log();`;

const parentOf = (script: string, graceMs: number, then = "setInterval(() => {}, 1000)") => `
  import { spawn } from "node:child_process";
  import { once } from "node:events";
  import { reapOnExit } from "./src/processes/reaper.ts";
  const child = spawn(process.execPath, ["-e", ${JSON.stringify(script)}], { detached: true });
  reapOnExit(child, ${graceMs});
  await once(child.stdout, "data");
  console.log("ready");
  ${then};`;

const allGone = (pids: number[]) =>
  vi.waitFor(() => expect(pids.filter((pid) => isRunning(pid))).toEqual([]), { timeout: 30_000 });

describe("the reaper", () => {
  test.each([
    ["the parent is killed", 1, true],
    ["the parent's whole group is killed", -1, true],
    ["the child ignores SIGTERM", 1, false],
  ])("ends the child, and then itself, when %s", async (_, sign, obeys) => {
    const note = join(tempFolder(), "asked");
    const { pid } = await startScript(parentOf(child(note, obeys), 2000));
    const family = childrenOf(pid);
    expect(family).toHaveLength(2);
    process.kill(sign * pid, "SIGKILL");
    await allGone(family);
    expect(existsSync(note)).toBe(true);
  });

  test("ends what the child has started", async () => {
    const script = `require("child_process").spawn("sleep", ["600"]); ${child(join(tempFolder(), "asked"), true)}`;
    const { pid } = await startScript(parentOf(script, 2000));
    const grandchildren = childrenOf(pid).flatMap(childrenOf);
    expect(grandchildren).toHaveLength(1);
    process.kill(pid, "SIGKILL");
    await allGone(grandchildren);
  });

  test("does not keep its parent alive", async () => {
    const { exited } = await startScript(
      parentOf(child(join(tempFolder(), "asked"), true), 2000, "child.kill()"),
    );
    expect(await exited).toEqual([0, null]);
  });

  test("is gone once it has been stopped, with the children that remained, and can be used again", async () => {
    for (const _ of ["first", "again"]) {
      const [brief, lasting] = [spawn("true"), spawn("sleep", ["600"])];
      reapOnExit(brief, 60_000);
      reapOnExit(lasting, 60_000);
      const ended = once(lasting, "exit");
      await once(brief, "exit");
      await stopReaper();
      expect(await ended).toEqual([null, "SIGTERM"]);
      expect(childrenOf(process.pid).filter((pid) => isRunning(pid, "reaper.js"))).toEqual([]);
    }
  });
});
