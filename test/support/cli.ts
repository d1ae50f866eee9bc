import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { repository } from "./files.ts";

export const bin = join(repository, "bin/streamwright.js");

/** Runs the command to its end. No test may reach a cluster or a login that it did not set up. */
export async function streamwright(
  args: string[],
  options: {
    command?: string;
    cwd?: string;
    env?: Record<string, string | undefined>;
    input?: string | Uint8Array;
  } = {},
) {
  const nowhere = join(repository, "test/support/absent");
  const child = spawn(process.execPath, [options.command ?? bin, ...args], {
    cwd: options.cwd,
    env: { ...process.env, KUBECONFIG: nowhere, DOCKER_CONFIG: nowhere, NO_COLOR: "1", ...options.env },
  });
  let stdout = "";
  let stderr = "";
  child.stdout.setEncoding("utf8").on("data", (text) => {
    stdout += text;
  });
  child.stderr.setEncoding("utf8").on("data", (text) => {
    stderr += text;
  });
  child.stdin.on("error", () => {}).end(options.input);
  const [code] = await once(child, "close");
  return { code: code as number, stdout, stderr };
}
