import { mapValues } from "../../common/collections.ts";
import type { Properties } from "../../streamlet/binding.ts";
import { pathOf } from "../model/ports.ts";
import type { Report } from "../reading/report.ts";
import type { Streamlets } from "../wiring/blueprint.ts";
import type { WiredTopic } from "../wiring/wiring.ts";

const keepAll: Properties = { "cleanup.policy": "delete", "retention.bytes": "-1", "retention.ms": "-1" };

/**
 * What a `journal` inlet makes of its topic's settings, or undefined if none reads it. These beat the cluster's,
 * which are meant for topics of data, but not the topic's own.
 */
export function journalSettings(
  wired: WiredTopic,
  streamlets: Streamlets,
  report: Report,
): Properties | undefined {
  const reader = wired.consumers.find(
    ({ streamlet, port }) => streamlets.get(streamlet)?.shape?.inlets[port]?.journal,
  );
  if (reader === undefined) return undefined;
  const partitions = wired.layer.get("partitions");
  if (Number(partitions?.text) > 1) {
    report.error(
      "journal-partitioned",
      `\`${pathOf(reader)}\` needs the records of \`${wired.id}\` in one order, which ${partitions?.text} partitions do not have.`,
      partitions?.value.place,
      "Set `partitions = 1`, or leave it out.",
    );
  }
  return mapValues(keepAll, (value, name) => wired.layer.get(`topic.${name}`)?.text ?? value);
}
