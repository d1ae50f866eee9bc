import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { streamwright } from "../support/cli.ts";
import { tempFolder, writeFiles } from "../support/files.ts";
import { eventually, runLocal } from "../support/local-run.ts";

type Run = Awaited<ReturnType<typeof runLocal>>;

export async function made(template: string, name = template) {
  const cwd = tempFolder();
  expect((await streamwright(["init", name, "--template", template], { cwd })).code).toBe(0);
  return join(cwd, name);
}

/** Runs a new application, with these settings over its own. */
export async function running(folder: string, kafka: string, settings = "") {
  writeFiles(folder, { "more.conf": settings });
  return await runLocal(folder, ["--kafka", kafka, "--conf", join(folder, "more.conf")]);
}

export const logged = (run: Run, streamlet: string) =>
  run
    .logs(streamlet)
    .filter((line) => line.startsWith("{"))
    .map((line) => JSON.parse(line));

export async function post(run: Run, server: string, folder: string, file: string) {
  for (const body of readFileSync(join(folder, "test-data", file), "utf8")
    .trim()
    .split("\n"))
    expect((await fetch(run.ready.servers[server], { method: "POST", body })).status).toBe(202);
}

/** Made-up rides get their fares with nothing sent, and the samples get theirs among them. */
export async function expectFares(run: Run, folder: string) {
  await eventually(() => logged(run, "fare-logger").length).toBeGreaterThan(2);
  await post(run, "fare-ingress", folder, "fares.jsonl");
  await post(run, "ride-ingress", folder, "rides.jsonl");
  const samples = () => logged(run, "fare-logger").filter(({ rideId }) => rideId < 10);
  await eventually(() => Object.fromEntries(samples().map((each) => [each.rideId, each.totalFare]))).toEqual({
    1: 21,
    2: 58.25,
    3: 9.5,
  });
}

/** Windows close with nothing sent. After that the samples are late, but for the two that are invalid. */
export async function expectCallStats(run: Run, folder: string) {
  await eventually(() => logged(run, "stats-logger").length).toBeGreaterThan(0);
  const [stats] = logged(run, "stats-logger");
  expect(stats).toMatchObject({ windowDuration: 5, avgCallDuration: stats.totalCallDuration / stats.calls });
  await post(run, "http-ingress", folder, "calls.jsonl");
  const isSample = ({ timestamp }) => timestamp >= 1767225600 && timestamp < 1767225700;
  await eventually(() => [
    logged(run, "late-logger").filter(isSample).length,
    logged(run, "invalid-logger").filter(({ record }) => isSample(record)).length,
  ]).toEqual([5, 2]);
}

export async function expectCleanStop(run: Run) {
  expect(await run.interrupt()).toBe(0);
  expect([...run.events("crashed"), ...run.events("log").filter(({ level }) => level === "error")]).toEqual(
    [],
  );
}
