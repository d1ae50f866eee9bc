import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { processHost } from "../../src/local/hosts/process-host.ts";
import { tempFolder } from "../support/files.ts";

test("a replica has ended even though a daemon that it started still holds its output", async () => {
  const folder = tempFolder({
    "daemon.mjs": `
      import { spawn } from "node:child_process";
      console.log(spawn("sleep", ["600"], { detached: true, stdio: "inherit" }).pid);
      process.exit(3);`,
  });
  const host = processHost(folder, ({ message }) => daemons.push(Number(message)));
  const daemons: number[] = [];
  onTestFinished(() => void daemons.map((pid) => process.kill(pid)));
  const code = { module: join(folder, "daemon.mjs"), exportName: "default" };
  expect(await host.launch({ id: { streamlet: "one", replica: 1 }, code }).ended).toBe("exit code 3");
  expect(daemons).toHaveLength(1);
});
