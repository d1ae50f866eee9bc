import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { orUndefined } from "../../common/errors.ts";
import { processState } from "../../common/process-state.ts";
import { failure } from "../../problems/problem.ts";
import { localPath } from "../paths.ts";
import { answers, type ControlAddress } from "./control-client.ts";

/** How other commands find a local run. There is one file for each run, and it lasts as long. */
export interface RunFile extends ControlAddress {
  readonly formatVersion: 1;
  readonly pid: number;
  readonly startedAt: number;
  /** Whether it uses the broker's data or checkpoints in this folder. */
  readonly managed: boolean;
}

const timeoutMs = 10_000;

/** Returns the function that withdraws it. */
export function announceRun(folder: string, { port, token }: ControlAddress, managed: boolean): () => void {
  const run: RunFile = { formatVersion: 1, pid: process.pid, startedAt: Date.now(), managed, port, token };
  const file = join(localPath(folder, "runs"), `${process.pid}.json`);
  mkdirSync(localPath(folder, "runs"), { recursive: true });
  writeFileSync(file, JSON.stringify(run), { mode: 0o600 });
  return () => rmSync(file, { force: true });
}

/** The runs of this application that are alive, newest first. */
export async function findRuns(folder: string): Promise<RunFile[]> {
  const runs = localPath(folder, "runs");
  const alive: RunFile[] = [];
  for (const name of orUndefined(() => readdirSync(runs)) ?? []) {
    const run = orUndefined(() => JSON.parse(readFileSync(join(runs, name), "utf8")) as RunFile);
    if (run?.formatVersion !== 1) continue;
    // Only its user can read a run's file, so a foreign process has merely been given the same id.
    if (processState(run.pid) !== "ours") rmSync(join(runs, name), { force: true });
    else if (await answersInTime(run)) alive.push(run);
  }
  return alive.sort((a, b) => b.startedAt - a.startedAt);
}

async function answersInTime(run: RunFile): Promise<boolean> {
  const answer = await Promise.race([answers(run), setTimeout(timeoutMs, undefined, { ref: false })]);
  if (answer !== undefined) return answer;
  throw failure("local-run-failed", `The running application, process ${run.pid}, does not answer.`, {
    hint: "If it is suspended, resume it with `fg`. If a streamlet is stuck in a loop, end it with Ctrl-\\.",
  });
}
