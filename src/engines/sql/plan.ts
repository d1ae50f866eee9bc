import { spawn } from "node:child_process";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { pathToFileURL } from "node:url";
import { runtimeNames } from "../../streamlet/runtime-shape.ts";
import { type Planning, type Refusal, refusalsIn } from "../engine.ts";
import { installLauncher } from "../jvm/launcher.ts";
import { planIn, signalIn, wordsIn } from "../jvm/launcher-output.ts";
import { type Launch, prepareLaunch } from "../program.ts";
import type { SqlDefinition, SqlStreamlet } from "./definition.ts";

const linesShown = 10;

/** Has the real planner check a streamlet's queries, and their results against its outlets. */
export async function planQueries(
  engine: SqlDefinition,
  streamlet: SqlStreamlet,
  progress: Planning,
): Promise<Refusal[]> {
  const name = runtimeNames[streamlet.runtime.kind];
  const folder = await mkdtemp(join(tmpdir(), "streamwright-plan-"));
  try {
    const launcher = await installLauncher(streamlet.runtime.kind, engine.launcher, progress);
    const checkpoints = pathToFileURL(join(folder, "checkpoints")).href;
    const job = engine.job(streamlet, { checkpoints, parallelism: 1 });
    progress.onProgress?.(`Planning \`${streamlet.binding.streamlet}\` on ${name}`);
    const { succeeded, lines } = await outputOf(prepareLaunch(launcher(job, "--plan"), folder));
    for (const { outlet, plan } of lines.flatMap((line) => planIn(line) ?? []))
      progress.onPlanned?.(outlet, plan);
    const refusals = lines.map(signalIn).filter((signal) => typeof signal === "object");
    if (succeeded || refusals.length > 0) return refusals;
    const message = `${name}'s planner ended without a verdict.\n${lines.slice(-linesShown).map(wordsIn).join("\n")}`;
    return [
      { code: "engine-unavailable", message, hint: "Check the engine's settings under `config`, and Java." },
    ];
  } catch (thrown) {
    return refusalsIn(thrown);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** It stays in our process group, so that Ctrl-C ends it too. */
function outputOf({ command, args, env, cwd }: Launch): Promise<{ succeeded: boolean; lines: string[] }> {
  const child = spawn(command, args, {
    cwd,
    env: { ...process.env, ...env },
    stdio: ["ignore", "pipe", "pipe"],
  });
  const lines: string[] = [];
  for (const input of [child.stdout, child.stderr])
    createInterface({ input }).on("line", (line) => lines.push(line));
  child.on("error", ({ message }) => lines.push(message));
  return new Promise((resolve) => child.on("close", (code) => resolve({ succeeded: code === 0, lines })));
}
