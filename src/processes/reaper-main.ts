// The watcher process of reaper.ts. Each line on standard input replaces the list of processes to end.
// The system closes that pipe when the parent dies, even by SIGKILL, and that is the cue.
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { succeeds } from "../common/errors.ts";

const POLL_MS = 25;

let watched: [pid: number, graceMs: number][] = [];
for await (const line of createInterface({ input: process.stdin })) {
  // A line is cut short if the parent died while writing it.
  if (line.endsWith("]]") || line === "[]") watched = JSON.parse(line);
}
await Promise.all(watched.map(([pid, graceMs]) => end(pid, graceMs)));

async function end(pid: number, graceMs: number): Promise<void> {
  const deadline = performance.now() + graceMs;
  signal(pid, "SIGTERM");
  while (signal(pid, 0) && performance.now() < deadline) await sleep(POLL_MS);
  // If it leads a group, what it started goes with it.
  if (!signal(-pid, "SIGKILL")) signal(pid, "SIGKILL");
}

/** Whether the process was there to receive it. */
function signal(pid: number, name: NodeJS.Signals | 0): boolean {
  return succeeds(() => process.kill(pid, name));
}
