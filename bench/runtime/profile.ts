import { readFileSync } from "node:fs";
import type { Profiler } from "node:inspector";
import { basename, dirname } from "node:path";
import { table } from "./report.ts";

const SHOWN = 30;

export function profilingFlags(file: string): string[] {
  return ["--cpu-prof", `--cpu-prof-dir=${dirname(file)}`, `--cpu-prof-name=${basename(file)}`];
}

/** A table of the functions with the most self time. What V8 has inlined may count for its caller. */
export function topFunctions(file: string): string {
  const { nodes, samples = [], timeDeltas = [] }: Profiler.Profile = JSON.parse(readFileSync(file, "utf8"));
  const names = new Map(nodes.map(({ id, callFrame }) => [id, nameOf(callFrame)]));
  const micros = new Map<string, number>();
  samples.forEach((id, index) => {
    const name = names.get(id) as string;
    micros.set(name, (micros.get(name) ?? 0) + (timeDeltas[index + 1] ?? 0));
  });
  const total = [...micros.values()].reduce((sum, each) => sum + each, 0);
  const top = [...micros].sort(([, a], [, b]) => b - a).slice(0, SHOWN);
  return table(
    ["Self ms", "Share", "Function"],
    top.map(([name, self]) => [(self / 1000).toFixed(0), `${((self / total) * 100).toFixed(1)}%`, name]),
  );
}

function nameOf({ functionName, url, lineNumber }: Profiler.ProfileNode["callFrame"]): string {
  const place = url === "" ? "" : ` ${url.startsWith("node:") ? url : basename(url)}:${lineNumber + 1}`;
  return `${functionName || "(anonymous)"}${place}`;
}
