import { isDeepStrictEqual } from "node:util";
import { own } from "../../common/collections.ts";
import { changelogName, type StatePlan, statePlans } from "../binding/state-plan.ts";
import { cannotRead, conflictFinder } from "../checks/schemas.ts";
import type { App, PortRef } from "../model/app.ts";
import { pathOf, placeOf } from "../model/ports.ts";
import type { Report } from "../reading/report.ts";

const afresh = "To start with empty state instead, give the streamlet a new name and force the upgrade.";

/** What would part the new version from the state that the old one stored. */
export function checkStateUpgrade(before: App, after: App, general: Report): void {
  const plans = statePlans(after);
  const findConflicts = conflictFinder();
  for (const [name, old] of statePlans(before)) {
    const report = general.about({ streamlet: name });
    const plan = plans.get(name);
    const place = plan && placeOf(plan.inlets[0].ref);
    for (const [state, { schema }] of Object.entries(old.streamlet.shape.state ?? {})) {
      const ref = { streamlet: name, port: state };
      const successor = own(plan?.streamlet.shape.state ?? {}, state);
      if (successor === undefined) {
        const message = `The state \`${state}\` of \`${name}\` is gone, so nothing would read what is in \`${changelogName(before.id, name, state)}\`.`;
        report.error(
          "upgrade-orphans-state",
          message,
          place,
          "State follows its streamlet's name and its own: keep both. If it is no longer needed, force the upgrade.",
        );
        continue;
      }
      for (const conflict of findConflicts([{ ref, schema }], [{ ref, schema: successor.schema }])) {
        const message = `The new \`${name}\` ${cannotRead(conflict)} its stored state \`${state}\`.\n${conflict.details}`;
        report[conflict.isDoubt ? "warning" : "error"](
          "upgrade-orphans-state",
          message,
          place,
          conflict.hint,
        );
      }
    }
    if (plan !== undefined) checkPlacement(old, plan, report);
  }
}

function checkPlacement(old: StatePlan, plan: StatePlan, report: Report): void {
  const refuse = (inlet: PortRef, message: string, hint: string): undefined =>
    report.error("upgrade-orphans-state", message, placeOf(inlet), hint);
  if (old.partitions !== plan.partitions) {
    const message = `The state of \`${plan.streamlet.name}\` is in ${old.partitions} partitions, but its inlets would have ${plan.partitions}, so keys would be parted from their state.`;
    refuse(plan.inlets[0].ref, message, `Keep \`partitions = ${old.partitions}\`. ${afresh}`);
    return;
  }
  for (const { ref, key, repartition } of plan.inlets) {
    const earlier = old.inlets.find((inlet) => inlet.ref.port === ref.port);
    if (earlier === undefined) continue;
    if (!isDeepStrictEqual(earlier.key, key)) {
      const message = `\`${pathOf(ref)}\` has another key than the one that its state is stored under.`;
      refuse(
        ref,
        message,
        `Keep the key, or force the upgrade if the new one gives the same values. ${afresh}`,
      );
    } else if (earlier.repartition !== repartition) {
      const change = repartition ? "now needs a repartition topic" : "no longer needs its repartition topic";
      const message = `\`${pathOf(ref)}\` ${change}, so it would lose its place and count records into its state again.`;
      refuse(
        ref,
        message,
        "Keep its producers' keys. Or stop them, let it catch up, set its `start` to `latest`, and force the upgrade.",
      );
    }
  }
}
