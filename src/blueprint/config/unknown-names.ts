import { didYouMean } from "../../problems/suggest.ts";
import type { Setting } from "../reading/setting.ts";
import { splitPath } from "../wiring/ports.ts";
import type { Layer } from "./configuration.ts";
import { sectionOf } from "./sections.ts";

/** `local.conf` often serves several blueprints, or a streamlet that is commented out for now. */
export function unknownStreamlet({ key, keyPlace, report }: Setting, layer: Layer): void {
  const meant = report.guess(key, layer.streamlets.keys());
  if (meant !== undefined && !layer.isLocal) sectionOf(meant, layer).isMisnamed = true;
  report
    .about({ streamlet: key })
    [layer.isLocal ? "warning" : "error"](
      "unknown-streamlet",
      `The blueprint has no streamlet \`${key}\` to configure.`,
      keyPlace,
      didYouMean(meant, "Remove these settings, or add the streamlet to the blueprint."),
    );
}

export function unknownTopic({ key, keyPlace, value, report }: Setting, layer: Layer): void {
  const { topicIds, isLocal, streamlets, configuration } = layer;
  const hasPorts =
    value.kind === "object" && (value.fields.has("producers") || value.fields.has("consumers"));
  configuration.hasLostPorts ||= hasPorts && !isLocal;
  // Under `connections`, the topics of a streamlet whose class is missing cannot be known.
  const owner = key.includes(".") ? streamlets.get(splitPath(key).streamlet) : undefined;
  if (owner && owner.shape === undefined) return;
  report[isLocal ? "warning" : "error"](
    "unknown-topic",
    `The blueprint has no topic \`${key}\` to configure.`,
    keyPlace,
    didYouMean(report.guess(key, topicIds), "Use the topic's name in the blueprint, or add the topic there."),
  );
}
