import { own } from "../../common/collections.ts";
import { listOf } from "../../problems/suggest.ts";
import { isSql, runtimeNames, type SqlRuntime } from "../../streamlet/runtime-shape.ts";
import type { App } from "../model/app.ts";
import { placeOf } from "../model/ports.ts";
import type { Report } from "../reading/report.ts";

/** What would part a SQL streamlet from its checkpoint, which holds its state and its place in its inlets. */
export function checkCheckpoints(before: App, after: App, general: Report): void {
  for (const { name, shape } of before.streamlets) {
    const old = shape.runtime;
    if (!isSql(old)) continue;
    const report = general.about({ streamlet: name });
    const successor = after.streamlets.find((streamlet) => streamlet.name === name);
    const inlet = after.topics.flatMap(({ consumers }) => consumers).find((ref) => ref.streamlet === name);
    const place = inlet && placeOf(inlet);
    const runtime = successor?.shape.runtime;
    if (!isSql(runtime) || runtime.kind !== old.kind) {
      const change = successor ? `no longer runs on ${runtimeNames[old.kind]}` : "is gone";
      const message = `\`${name}\` ${change}, so nothing would read its checkpoint, with any open windows, joins and totals.`;
      const hint =
        "A checkpoint follows its streamlet's name and engine: keep both. If it is no longer needed, force the upgrade.";
      report.error("upgrade-orphans-state", message, place, hint);
      continue;
    }
    const changed = changedParts(old, runtime);
    if (changed.length === 0) continue;
    const message = `\`${name}\` has changed in ${listOf(changed)}, and its checkpoint may not fit the new job.`;
    const hint =
      "If the change touches a join, a grouping or a window, give the streamlet a new name and force the upgrade.";
    report.warning("upgrade-changes-query", message, place, hint);
  }
}

function changedParts(old: SqlRuntime, now: SqlRuntime): string[] {
  const parts = (runtime: SqlRuntime): Record<string, string> => ({
    ...Object.fromEntries([
      ...Object.entries(runtime.sql).map(([outlet, query]) => [
        `sql.${outlet}`,
        query.trim().replace(/\s*\n\s*/g, " "),
      ]),
      ...Object.entries(runtime.watermarks).map(([inlet, { time, unit = "" }]) => [
        `watermarks.${inlet}`,
        `${time} ${unit}`,
      ]),
    ]),
    ...("outputMode" in runtime && { outputMode: runtime.outputMode }),
  });
  const [was, is] = [parts(old), parts(now)];
  return Object.keys({ ...was, ...is }).filter((part) => own(was, part) !== own(is, part));
}
