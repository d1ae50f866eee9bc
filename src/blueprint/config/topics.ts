import { groupBy, repeats, sortedRecord } from "../../common/collections.ts";
import { closest, didYouMean, listOf } from "../../problems/suggest.ts";
import type { Properties } from "../../streamlet/binding.ts";
import { rememberLayer } from "../kafka/clients.ts";
import { mergeLayers, type TopicLayer } from "../kafka/topic-layer.ts";
import type { AppTopic, WithheldSecret } from "../model/app.ts";
import { defaultCluster } from "../model/names.ts";
import { pathOf, portRefOf } from "../model/ports.ts";
import type { Report } from "../reading/report.ts";
import { isSet } from "../reading/setting.ts";
import type { Streamlets } from "../wiring/blueprint.ts";
import type { WiredTopic } from "../wiring/wiring.ts";
import type { Configuration, Settings } from "./configuration.ts";
import { journalSettings } from "./journals.ts";

/** A topic with its cluster's settings beneath its own. */
interface Resolved {
  readonly wired: WiredTopic;
  readonly topic: AppTopic;
  readonly layer: TopicLayer;
  readonly report: Report;
}

interface TopicContext {
  readonly streamlets: Streamlets;
  readonly clusters: Configuration["clusters"];
  readonly purpose: Settings["purpose"];
  readonly withheld?: readonly WithheldSecret[];
}

const defaultPartitions = 6;
const longestTopicName = 249;
const reservedNames = ["__consumer_offsets", "__transaction_state", "streamwright-schemas"];
const servers = "bootstrap.servers";

export function resolveTopics(
  wired: readonly WiredTopic[],
  context: TopicContext,
  report: Report,
): AppTopic[] {
  const all = wired.map((topic) => resolveTopic(topic, context, report.about({ topic: topic.id })));
  for (const resolved of all) {
    checkTopic(resolved, context);
    checkCompaction(resolved, context);
  }
  checkSharedNames(all, context);
  checkClusters(all, context);
  if (context.purpose === "deploy") checkWithheld(all, context.withheld ?? []);
  return all.map(({ topic }) => topic);
}

function resolveTopic(
  wired: WiredTopic,
  { clusters, purpose, streamlets }: TopicContext,
  report: Report,
): Resolved {
  const cluster = wired.layer.get("cluster")?.text ?? defaultCluster;
  const layer = mergeLayers([...(clusters.get(cluster) ?? []), wired.layer]);
  const text = (key: string): string | undefined => layer.get(key)?.text;
  // A local run has one Kafka for whatever has no address of its own.
  const fallback = purpose === "local" ? mergeLayers(clusters.get(defaultCluster) ?? []) : undefined;
  const address = text(servers) ?? fallback?.get(servers)?.text;
  const replicas = text("replicas");
  const { name, pattern, ...settings } = group(layer, "topic");
  const journal = journalSettings(wired, streamlets, report);
  const topic: AppTopic = {
    id: wired.id,
    name: name ?? wired.defaultName,
    ...(pattern !== undefined && { pattern }),
    cluster,
    managed: text("managed") !== "false",
    partitions: journal ? 1 : Number(text("partitions") ?? defaultPartitions),
    ...(replicas !== undefined && { replicas: Number(replicas) }),
    settings: { ...settings, ...journal },
    connection: sortedRecord([...Object.entries(group(layer, "connection-config")), [servers, address]]),
    producer: group(layer, "producer-config"),
    consumer: group(layer, "consumer-config"),
    producers: wired.producers.map(portRefOf),
    consumers: wired.consumers.map(portRefOf),
  };
  rememberLayer(topic, layer);
  return { wired, topic, layer, report };
}

function group(layer: TopicLayer, name: string): Properties {
  const members = [...layer].filter(([key]) => key.startsWith(`${name}.`));
  return sortedRecord(members.map(([key, { text }]) => [key.slice(name.length + 1), text]));
}

function checkTopic({ wired, topic, layer, report }: Resolved, { streamlets }: TopicContext): void {
  const { id, name } = topic;
  const namePlace = layer.get("topic.name")?.value.place ?? wired.place;
  // Under `connections` the name is made of others, which have been checked.
  const isMade = name === wired.defaultName && name !== id;
  if (name.length > longestTopicName || (!isMade && !/^(?!\.\.?$)[a-zA-Z0-9._-]+$/.test(name))) {
    const hint = `Use at most ${longestTopicName} letters, digits, dots, underscores and hyphens, here or in \`topic.name\`.`;
    report.error("invalid-topic-name", `\`${name}\` is not a valid name for a Kafka topic.`, namePlace, hint);
  }
  if (reservedNames.includes(name) && wired.isWritten) {
    const message = `\`${name}\` is a topic that Kafka or Streamwright keeps for itself.`;
    report.error("invalid-topic-name", message, namePlace, "Choose another name.");
  }
  const isManagedKnown = !isSet(layer.get("managed")) || layer.get("managed")?.text !== undefined;
  if (topic.pattern !== undefined && (topic.managed || wired.isWritten)) {
    const message = `\`${id}\` has a \`topic.pattern\`, so it stands for topics that others create and write.`;
    const hint = "Set `managed = false` and give it no `producers`, or name one topic with `topic.name`.";
    report.error("invalid-topic-pattern", message, layer.get("topic.pattern")?.keyPlace, hint);
  } else if (topic.managed && isManagedKnown && !wired.isWritten) {
    const hint = "Give it `producers`, or set `managed = false` if it belongs to another application.";
    report.warning(
      "unwritten-topic",
      `No streamlet writes to the managed topic \`${id}\`.`,
      wired.place,
      hint,
    );
  }
  const broadcast = wired.consumers.find(
    ({ streamlet, port }) => streamlets.get(streamlet)?.shape?.inlets[port]?.broadcast,
  );
  if (topic.pattern !== undefined && broadcast !== undefined) {
    const message = `The broadcast inlet \`${pathOf(broadcast)}\` cannot read a \`topic.pattern\`.`;
    report.error(
      "invalid-topic-pattern",
      message,
      layer.get("topic.pattern")?.keyPlace,
      "Name one topic with `topic.name`.",
    );
  }
  const groupId = layer.get("consumer-config.group.id") ?? layer.get("connection-config.group.id");
  if (groupId?.text !== undefined && topic.consumers.length > 1) {
    report.warning(
      "shared-consumer-group",
      `${listOf(topic.consumers.map(pathOf))} share a consumer group, so each gets only part of \`${id}\`.`,
      groupId.keyPlace,
      "Remove `group.id` to give each inlet a group of its own.",
    );
  }
}

/** Only a warning: a topic that exists already is never altered, and so may not be compacted after all. */
function checkCompaction({ wired, topic, report }: Resolved, { streamlets }: TopicContext): void {
  if (!topic.settings["cleanup.policy"]?.includes("compact")) return;
  for (const producer of wired.producers) {
    if (streamlets.get(producer.streamlet)?.shape?.outlets[producer.port]?.key !== undefined) continue;
    report
      .about({ streamlet: producer.streamlet })
      .warning(
        "compaction-needs-key",
        `\`${pathOf(producer)}\` has no key, so Kafka would refuse its records: \`${topic.id}\` is compacted.`,
        producer.place,
        'Give the outlet a key, as in `outlet(schema, { key: "id" })`, or take `compact` out of `topic.cleanup.policy`.',
      );
  }
}

/** Kafka will not have both `a.b` and `a_b`, as their metrics would have one name. */
function checkSharedNames(all: readonly Resolved[], { purpose }: TopicContext): void {
  const location = ({ layer, topic }: Resolved): string => layer.get(servers)?.text ?? topic.cluster;
  const locationInRun = (each: Resolved): string =>
    purpose === "local" ? (each.topic.connection[servers] ?? defaultCluster) : location(each);
  for (const namesakes of groupBy(all, ({ topic }) => topic.name.replaceAll(".", "_")).values()) {
    for (const [repeat, first] of repeats(namesakes, locationInRun)) {
      const { wired, topic, layer, report } = repeat;
      const both = `The topics \`${first.topic.id}\` and \`${topic.id}\``;
      const message =
        first.topic.name === topic.name
          ? `${both} are both \`${topic.name}\` in Kafka.`
          : `${both} have names that Kafka cannot tell apart: \`${first.topic.name}\` and \`${topic.name}\`.`;
      const place = (layer.get("topic.name") ?? first.layer.get("topic.name"))?.value.place ?? wired.place;
      if (location(repeat) === location(first)) {
        const hint =
          "Give one another `topic.name`, or make them one topic with all their producers and consumers.";
        report.error("duplicate-topic-name", message, place, hint);
      } else {
        const hint =
          "A local run has one Kafka for both clusters: give one topic another `topic.name` in `local.conf`.";
        report.warning("duplicate-topic-name", message, place, hint);
      }
    }
  }
}

/** One problem for each cluster that lacks an address, however many topics are on it. */
function checkClusters(all: readonly Resolved[], { clusters, purpose }: TopicContext): void {
  const isRefused = ({ layer }: Resolved): boolean =>
    isSet(layer.get("cluster")) && !layer.get("cluster")?.text;
  const lacking = all.filter((resolved) => !isSet(resolved.layer.get(servers)) && !isRefused(resolved));
  for (const [cluster, topics] of groupBy(lacking, ({ topic }) => topic.cluster)) {
    const [{ wired, layer, report }] = topics;
    const place = layer.get("cluster")?.value.place ?? wired.place;
    const cure = `\`streamwright.kafka-clusters.${cluster}.${servers}\` in a \`--conf\` file`;
    const meant = closest(cluster, [...clusters.keys(), defaultCluster]);
    const isUnknown = cluster !== defaultCluster && !clusters.has(cluster);
    if (isUnknown && (purpose === "deploy" || meant !== undefined)) {
      const add = purpose === "deploy" ? report.error : report.warning;
      add(
        "unknown-cluster",
        `No Kafka cluster \`${cluster}\` is configured.`,
        place,
        didYouMean(meant, `Set ${cure}.`),
      );
    } else if (purpose === "deploy") {
      const ids = listOf(
        topics.map(({ topic }) => topic.id),
        3,
      );
      const message = `The Kafka cluster \`${cluster}\` has no \`${servers}\`, so ${ids} cannot be reached.`;
      const hint =
        cluster === defaultCluster ? `Pass \`--kafka host:port\`, or set ${cure}.` : `Set ${cure}.`;
      report.error("missing-bootstrap-servers", message, place, hint);
    }
  }
}

function checkWithheld(all: readonly Resolved[], withheld: readonly WithheldSecret[]): void {
  const secrets = groupBy(withheld, ({ topic }) => topic);
  for (const { wired, topic, layer, report } of all) {
    for (const { key } of secrets.get(topic.id)?.filter((secret) => !layer.has(secret.key)) ?? []) {
      report.error(
        "withheld-secret",
        `The blueprint gave \`${topic.id}\` a secret, \`${key}\`, which was left out of the built application.`,
        wired.place,
        `Set \`streamwright.topics.${topic.id}.${key}\`, or \`streamwright.kafka-clusters.${topic.cluster}.${key}\`, in a \`--conf\` file.`,
      );
    }
  }
}
