import { getOrCreate } from "../../common/collections.ts";
import type { HoconObject } from "../../hocon/value.ts";
import { closest, didYouMean } from "../../problems/suggest.ts";
import { isTopicSection, readClusterLayer, readTopicLayer, type TopicLayer } from "../kafka/topic-layer.ts";
import { defaultCluster, isLabel, labelHint, rootKeys } from "../model/names.ts";
import { argumentNumber, type Report } from "../reading/report.ts";
import {
  about,
  ignoredKey,
  readChildren,
  readDotted,
  readFields,
  type Setting,
  settingOf,
  unknownKey,
} from "../reading/setting.ts";
import { splitPath } from "../wiring/ports.ts";
import { type Configuration, type Layer, runtimes, type Settings } from "./configuration.ts";
import { applyLegacySection, applyProcessSection, applyStreamletSection, sectionOf } from "./sections.ts";

const deployServersHint =
  "To deploy, set `streamwright.kafka-clusters.default.bootstrap.servers` or `--kafka`.";

const sections = ["streamlets", "runtimes", "topics", "kafka-clusters"] as const;

export function readConfiguration(
  { purpose, localConfig, configs = [], kafka }: Settings,
  known: Pick<Layer, "streamlets" | "topicIds">,
  report: Report,
): Configuration {
  const configuration: Configuration = {
    streamlets: new Map(),
    runtimes: Object.fromEntries(runtimes.map((name) => [name, {}])) as Configuration["runtimes"],
    topics: new Map(),
    clusters: new Map(),
  };
  const apply = (root: HoconObject, isLocal: boolean): void =>
    applyLayer(settingOf(root, "", report), { ...known, configuration, purpose, isLocal });
  if (localConfig) apply(localConfig, true);
  for (const config of configs) apply(config, false);
  if (kafka !== undefined) {
    const servers = settingOf(
      { kind: "string", value: kafka, place: { file: "<--kafka>" } },
      "--kafka",
      report,
    );
    applyDefaultServers(servers, configuration);
  }
  return configuration;
}

function applyLayer(root: Setting, layer: Layer): void {
  const children = readChildren(root);
  const hasRoot = children.some(({ key }) => rootKeys.includes(key));
  for (const child of children) {
    const isArgument = argumentNumber(child.keyPlace) > 0;
    if (rootKeys.includes(child.key)) applyRoot(child, layer);
    else applyOutsider(child, layer, hasRoot && !isArgument);
  }
}

/** In a file with a root key, other keys are free for substitutions to use. Elsewhere they were meant to act. */
function applyOutsider(setting: Setting, layer: Layer, isBesideRoot: boolean): void {
  const { key, value } = setting;
  const servers = key === "bootstrap" && value.kind === "object" ? readChildren(setting) : [setting];
  const address = servers.find(({ path }) => path === "bootstrap.servers");
  if (address && layer.purpose === "deploy") {
    ignoredKey(address, deployServersHint);
  } else if (address) {
    if (layer.purpose === "check" && !layer.isLocal) {
      const message = "`bootstrap.servers` at the root is for local runs; `deploy` does not use it.";
      address.report.warning("local-only-setting", message, address.keyPlace, deployServersHint);
    }
    applyDefaultServers(address, layer.configuration);
  } else if (value.kind === "object" && layer.streamlets.has(key)) {
    applyLegacySection(about(setting, { streamlet: key }), layer, isBesideRoot);
  } else if (value.kind === "object" && closest(key, rootKeys) && hasSection(value)) {
    unknownKey(setting, rootKeys);
    applyRoot(setting, layer);
  } else if (isBesideRoot) {
    return;
  } else if (value.kind === "object" && layer.isLocal && !sections.some((section) => section === key)) {
    unknownStreamlet(setting, layer);
  } else if (value.kind === "object" || !layer.isLocal) {
    ignoredKey(setting, "Settings go under the root key `streamwright` or `cloudflow`.");
  }
}

function hasSection({ fields }: HoconObject): boolean {
  return sections.some((section) => fields.has(section));
}

function applyRoot(root: Setting, layer: Layer): void {
  const { configuration } = layer;
  const fields = readFields(root, sections);
  for (const section of readChildren(fields.streamlets)) {
    if (layer.streamlets.has(section.key))
      applyStreamletSection(about(section, { streamlet: section.key }), layer);
    else unknownStreamlet(section, layer);
  }
  const byRuntime = readFields(fields.runtimes, runtimes);
  for (const runtime of runtimes) {
    applyProcessSection(
      readFields(byRuntime[runtime], ["config", "kubernetes"]),
      configuration.runtimes[runtime],
    );
  }
  for (const topic of readDotted(fields.topics, (each) => isTopicSection(each, layer.topicIds))) {
    const setting = about(topic, { topic: topic.key });
    if (layer.topicIds.has(topic.key)) push(configuration.topics, topic.key, readTopicLayer(setting));
    else unknownTopic(setting, layer);
  }
  for (const cluster of readChildren(fields["kafka-clusters"])) {
    const { key, keyPlace, report } = cluster;
    if (!isLabel(key)) {
      report.error("invalid-name", `\`${key}\` is not a valid name for a cluster.`, keyPlace, labelHint(key));
    }
    push(configuration.clusters, key, readClusterLayer(cluster));
  }
}

/** `local.conf` often serves several blueprints, or a streamlet that is commented out for now. */
function unknownStreamlet({ key, keyPlace, report }: Setting, layer: Layer): void {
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

function unknownTopic({ key, keyPlace, value, report }: Setting, layer: Layer): void {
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

function applyDefaultServers(servers: Setting, { clusters }: Configuration): void {
  push(clusters, defaultCluster, readClusterLayer([{ ...servers, key: "bootstrap.servers" }]));
}

function push(layers: Map<string, TopicLayer[]>, key: string, layer: TopicLayer): void {
  getOrCreate(layers, key, () => []).push(layer);
}
