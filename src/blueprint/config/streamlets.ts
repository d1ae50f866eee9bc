import { groupBy, sortedRecord, withoutUndefined } from "../../common/collections.ts";
import { sortKeys } from "../../common/sort-keys.ts";
import { toPlain } from "../../hocon/plain.ts";
import type { JsonObject } from "../../schema/schema.ts";
import type { AppStreamlet, AppTopic } from "../model/app.ts";
import { engineNames, engineRules } from "../model/engines.ts";
import { checkEnginePods } from "../pod/engines.ts";
import { readKubernetes } from "../pod/kubernetes.ts";
import type { Report } from "../reading/report.ts";
import { ignoredKey, isSet, overlay, readDotted, type Setting } from "../reading/setting.ts";
import type { Streamlets } from "../wiring/blueprint.ts";
import type { Configuration, Settings } from "./configuration.ts";
import { readErrorPolicy, readStarts, readStateSize } from "./delivery.ts";
import { readEngineSettings } from "./engine-settings.ts";
import { resolveParams } from "./params.ts";

/** The streamlets whose classes are known, each with its share of the configuration. */
export function resolveStreamlets(
  streamlets: Streamlets,
  topics: readonly AppTopic[],
  { runtimes, streamlets: sections }: Configuration,
  settings: Settings,
  report: Report,
): AppStreamlet[] {
  const node = {
    config: overlay(runtimes.akka.config, runtimes.node.config),
    kubernetes: overlay(runtimes.akka.kubernetes, runtimes.node.kubernetes),
  };
  warnOfAkkaKafka(runtimes.akka.config);
  warnOfAkkaKafka(runtimes.node.config);
  const used = new Set(Array.from(streamlets.values(), ({ shape }) => shape?.runtime?.kind));
  for (const engine of engineNames) {
    if (engineRules[engine].job && !used.has(engine)) checkEnginePods(runtimes[engine].kubernetes);
  }
  const inputs = groupBy(
    topics.flatMap((topic) => topic.consumers.map(({ streamlet }) => ({ streamlet, topic }))),
    ({ streamlet }) => streamlet,
  );

  return [...streamlets.values()].flatMap((streamlet) => {
    const { name, className, shape, codeDigest } = streamlet;
    if (className === undefined || shape === undefined) return [];
    const section = sections.get(name);
    const own = report.about({ streamlet: name });
    const { config, kubernetes } = shape.runtime ? runtimes[shape.runtime.kind] : node;
    const rules = shape.runtime && engineRules[shape.runtime.kind];
    if (!shape.runtime) warnOfAkkaKafka(section?.config);
    if (shape.runtime && isSet(section?.maxStateSize)) {
      ignoredKey(section.maxStateSize, "It limits the state of TypeScript streamlets alone.");
    }
    if (rules?.ignoresOnError && isSet(section?.onError)) {
      ignoredKey(section.onError, rules.ignoresOnError);
    }
    return withoutUndefined({
      name,
      className,
      shape,
      codeDigest,
      params: resolveParams(streamlet, section, settings, own),
      config: rules?.settings
        ? readEngineSettings(rules.settings, [config, section?.config])
        : plainConfig(overlay(config, section?.config)),
      localVolumes: sortedRecord(section?.volumes ?? []),
      onError: readErrorPolicy(section?.onError),
      maxStateBytes: readStateSize(section?.maxStateSize),
      starts: readStarts(section?.inlets, shape),
      kubernetes: readKubernetes(overlay(kubernetes, section?.kubernetes), {
        shape: streamlet.replaced ?? shape,
        inputs: inputs.get(name)?.map(({ topic }) => topic) ?? [],
        own: section?.kubernetes,
        report: own,
      }),
    });
  });
}

/** Cloudflow's streamlets took Kafka settings from `config`, logins too. */
function warnOfAkkaKafka(config: Setting | undefined): void {
  const hint = "Kafka's properties go in a topic's or a cluster's `consumer-config` or `producer-config`.";
  for (const setting of readDotted(config)) {
    if (setting.key.startsWith("akka.kafka.") && isSet(setting)) ignoredKey(setting, hint);
  }
}

function plainConfig(config: Setting | undefined): JsonObject {
  return config ? JSON.parse(JSON.stringify(toPlain(config.value), sortKeys)) : {};
}
