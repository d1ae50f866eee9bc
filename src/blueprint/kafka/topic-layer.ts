import { succeeds } from "../../common/errors.ts";
import { closest, listOf } from "../../problems/suggest.ts";
import { isLabel } from "../model/names.ts";
import {
  ignoredKey,
  isSet,
  readBoolean,
  readChildren,
  readDotted,
  readInteger,
  readText,
  readValid,
  refuse,
  type Setting,
  unknownKey,
} from "../reading/setting.ts";
import { readClientProperty, readServers, readTopicProperty, topicProperties } from "./properties.ts";

/** What one file says of one topic or cluster, under flat keys such as `topic.retention.ms`. */
export type TopicLayer = ReadonlyMap<string, TopicSetting>;

interface TopicSetting extends Setting {
  /** Absent for `null`, for a list of ports, and for a value that was refused. */
  readonly text?: string;
}

const groups = ["topic", "connection-config", "producer-config", "consumer-config"];
const clusterKeys = ["bootstrap.servers", "partitions", "replicas", ...groups];
const topicKeys = ["producers", "consumers", "managed", "cluster", ...clusterKeys];

const synonyms = new Map([
  ["topic.partitions", "partitions"],
  ["topic.replicas", "replicas"],
  ["connection-config.bootstrap.servers", "bootstrap.servers"],
]);

/** Tells a topic from the first part of a dotted id: `a.b { producers = … }` is the topic `a.b`. */
export function isTopicSection({ key, value }: Setting, ids?: ReadonlySet<string>): boolean {
  if (value.kind !== "object" || value.fields.size === 0 || ids?.has(key)) return true;
  return [...value.fields].some(
    ([name, field]) =>
      !ids?.has(`${key}.${name}`) &&
      (field.value.kind !== "object" || name === "bootstrap" || closest(name, groups) !== undefined),
  );
}

export function readTopicLayer(topic: Setting): TopicLayer {
  return readLayer(readChildren(topic), topicKeys);
}

export function readClusterLayer(cluster: Setting | Setting[]): TopicLayer {
  const layer = readLayer(Array.isArray(cluster) ? cluster : readChildren(cluster), clusterKeys);
  for (const key of ["topic.name", "topic.pattern"]) {
    const name = layer.get(key);
    if (name) ignoredKey(name, "A cluster has many topics: give the name under `topics`.");
    layer.delete(key);
  }
  return layer;
}

/** Key by key, the highest layer wins. `null` takes back a key, or a whole group of them. */
export function mergeLayers(layers: readonly TopicLayer[]): TopicLayer {
  const merged = new Map<string, TopicSetting>();
  for (const [key, setting] of layers.flatMap((layer) => [...layer])) {
    if (!isSet(setting)) {
      for (const lower of merged.keys()) if (lower.startsWith(`${key}.`)) merged.delete(lower);
    }
    merged.set(key, setting);
  }
  return merged;
}

function readLayer(children: readonly Setting[], known: readonly string[]): Map<string, TopicSetting> {
  const layer = new Map<string, TopicSetting>();
  // HOCON keeps `a.b` and `"a.b"` apart, so a key may be here in several spellings. The last one read wins.
  const settings = children.flatMap((child) => flatten(child, known));
  for (const setting of settings.sort((a, b) => (a.serial ?? 0) - (b.serial ?? 0))) {
    const key = synonyms.get(setting.key) ?? setting.key;
    layer.delete(key);
    layer.set(key, { ...setting, text: isSet(setting) ? readValue(key, setting) : undefined });
  }
  return layer;
}

/** The settings within one child, under their flat keys. A misspelt key is read as the one that was meant. */
function flatten(child: Setting, known: readonly string[]): Setting[] {
  const inner = (prefix: string): Setting[] =>
    readDotted(child).map((leaf) => ({ ...leaf, key: `${prefix}.${leaf.key}` }));
  const isObject = child.value.kind === "object";
  if (child.key === "bootstrap" && isObject) return inner(child.key).flatMap((leaf) => flatten(leaf, known));
  const isInGroup = groups.some((group) => child.key.startsWith(`${group}.`));
  const key = isInGroup || known.includes(child.key) ? child.key : closest(child.key, known);
  if (key === undefined) return ignoredKey(child, hintForStray(child, known)) ?? [];
  if (key !== child.key) unknownKey(child, known);
  if (isObject && (isInGroup || groups.includes(key))) return inner(key);
  if (!groups.includes(key) || !isSet(child)) return [{ ...child, key }];
  const hint =
    key === "topic" ? "To name the topic in Kafka, write `topic.name`." : `Write \`${key} { … }\`.`;
  return refuse(child, "an object", hint) ?? [];
}

function hintForStray(stray: Setting, known: readonly string[]): string {
  const [leaf] = stray.value.kind === "object" ? readDotted(stray) : [];
  const key = leaf ? `${stray.key}.${leaf.key}` : stray.key;
  if (key === "name" || topicProperties.includes(key)) return `Did you mean \`topic.${key}\`?`;
  if (/^replication.factor$/.test(key)) return "Did you mean `replicas`?";
  if (/^(?:sasl|ssl|security)\./.test(key)) return `Did you mean \`connection-config.${key}\`?`;
  return `The keys here are ${listOf(known, 12)}.`;
}

function readValue(key: string, setting: Setting): string | undefined {
  switch (key) {
    case "producers":
    case "consumers":
      return undefined;
    case "managed":
      return readBoolean(setting)?.toString();
    case "partitions":
      return readInteger(setting, 1)?.toString();
    case "replicas":
      return readInteger(setting, 1, 32767)?.toString();
    case "bootstrap.servers":
      return readServers(setting);
    case "topic.name":
      return readText(setting);
    case "topic.pattern":
      return readValid(setting, {
        test: (text) => text !== "" && succeeds(() => new RegExp(text)),
        expected: "a regular expression",
        hint: "Write one in JavaScript's syntax, in triple quotes if it has backslashes.",
      });
    case "cluster":
      return readValid(setting, {
        test: isLabel,
        expected: "a cluster's name",
        hint: "Use lower-case letters, digits and inner hyphens.",
      });
  }
  const name = key.slice(key.indexOf(".") + 1);
  return key.startsWith("topic.") ? readTopicProperty(name, setting) : readClientProperty(name, setting);
}
