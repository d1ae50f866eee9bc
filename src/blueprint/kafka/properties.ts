import { closest, didYouMean } from "../../problems/suggest.ts";
import { parseDuration, parseSize } from "../../streamlet/units.ts";
import {
  joinedText,
  parseNumber,
  readBoolean,
  readChoice,
  refuse,
  type Setting,
} from "../reading/setting.ts";

const words = (text: string): string[] => text.trim().split(/\s+/);

export const topicProperties: readonly string[] = words(`
  cleanup.policy compression.gzip.level compression.lz4.level compression.type compression.zstd.level
  delete.retention.ms file.delete.delay.ms flush.messages flush.ms follower.replication.throttled.replicas
  index.interval.bytes leader.replication.throttled.replicas local.retention.bytes local.retention.ms
  max.compaction.lag.ms max.message.bytes message.downconversion.enable message.format.version
  message.timestamp.after.max.ms message.timestamp.before.max.ms message.timestamp.difference.max.ms
  message.timestamp.type min.cleanable.dirty.ratio min.compaction.lag.ms min.insync.replicas preallocate
  remote.log.copy.disable remote.log.delete.on.disable remote.storage.enable retention.bytes retention.ms
  segment.bytes segment.index.bytes segment.jitter.ms segment.ms unclean.leader.election.enable`);

/** Not all that there are: only a near miss of one of these is remarked on. */
const clientProperties: readonly string[] = words(`
  acks allow.auto.create.topics auto.commit.interval.ms auto.offset.reset batch.size bootstrap.servers
  buffer.memory check.crcs client.dns.lookup client.id client.rack compression.type connections.max.idle.ms
  default.api.timeout.ms delivery.timeout.ms enable.auto.commit enable.idempotence fetch.max.bytes
  fetch.max.wait.ms fetch.min.bytes group.id group.instance.id group.protocol heartbeat.interval.ms
  isolation.level linger.ms max.block.ms max.in.flight.requests.per.connection max.partition.fetch.bytes
  max.poll.interval.ms max.poll.records max.request.size metadata.max.age.ms metadata.max.idle.ms
  partition.assignment.strategy receive.buffer.bytes reconnect.backoff.max.ms reconnect.backoff.ms
  request.timeout.ms retries retry.backoff.max.ms retry.backoff.ms sasl.jaas.config sasl.mechanism
  security.protocol security.providers send.buffer.bytes session.timeout.ms
  socket.connection.setup.timeout.max.ms socket.connection.setup.timeout.ms ssl.enabled.protocols
  ssl.endpoint.identification.algorithm ssl.key.password ssl.keystore.certificate.chain ssl.keystore.key
  ssl.keystore.location ssl.keystore.password ssl.keystore.type ssl.protocol ssl.provider
  ssl.truststore.certificates ssl.truststore.location ssl.truststore.password ssl.truststore.type
  transaction.timeout.ms transactional.id`);

const topicChoices = new Map([
  ["compression.type", ["producer", "uncompressed", "gzip", "snappy", "lz4", "zstd"]],
  ["message.timestamp.type", ["CreateTime", "LogAppendTime"]],
]);

/** Zero for the others. Below zero are the values for "no limit" and "as the topic's own". */
const leastValues = new Map([
  ["local.retention.bytes", -2n],
  ["local.retention.ms", -2n],
  ["max.compaction.lag.ms", 1n],
  ["min.insync.replicas", 1n],
  ["retention.bytes", -(2n ** 63n)],
  ["retention.ms", -1n],
  ["segment.bytes", 14n],
  ["segment.index.bytes", 4n],
  ["segment.ms", 1n],
]);

const int32Properties = words(
  "index.interval.bytes max.message.bytes min.insync.replicas segment.bytes segment.index.bytes",
);

/** Clients take these in either case. */
const clientChoices = new Map([
  ["security.protocol", ["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"]],
  ["auto.offset.reset", ["earliest", "latest", "none"]],
  ["isolation.level", ["read_committed", "read_uncommitted"]],
  ["compression.type", ["none", "gzip", "snappy", "lz4", "zstd"]],
]);

/** A property's value as Kafka takes it: a list is joined with commas. */
function readProperty(setting: Setting): string | undefined {
  return joinedText(setting.value, ",") ?? refuse(setting, "text", "Write a single value.");
}

/** Catches what a broker would refuse when it is asked to create the topic. */
export function readTopicProperty(name: string, setting: Setting): string | undefined {
  if (!topicProperties.includes(name)) {
    // Brokers of other makes have more, so only a near miss is certainly wrong.
    const meant = closest(name, [...topicProperties, "name", "partitions", "replicas"]);
    const isReplicas = /^replication.factor$/.test(name);
    setting.report[meant === undefined && !isReplicas ? "warning" : "error"](
      "unknown-kafka-property",
      `Apache Kafka has no topic setting \`${name}\`.`,
      setting.keyPlace,
      didYouMean(isReplicas ? "replicas" : meant, "Remove it, unless your brokers know it."),
    );
    return readProperty(setting);
  }
  const choices = topicChoices.get(name);
  if (choices) return readChoice(setting, choices);
  const text = readProperty(setting);
  if (text === undefined) return undefined;
  if (name === "cleanup.policy" && !/^(?:(?:compact|delete)(?:\s*,\s*(?:compact|delete))?)?$/.test(text)) {
    return refuse(setting, "`delete`, `compact` or both", "Write one of them, or `[compact, delete]`.");
  }
  if (/^preallocate$|\.(?:enable|disable)$/.test(name)) {
    // Kafka knows `true` and `false` in any case, and not HOCON's `on` and `no`.
    return /^(?:true|false)$/i.test(text) ? text : readBoolean(setting)?.toString();
  }
  if (name.endsWith(".ratio")) {
    const ratio = parseNumber(text) ?? -1;
    return ratio >= 0 && ratio <= 1
      ? text
      : refuse(setting, "a number from 0 to 1", "Write one such as `0.5`.");
  }
  if (!/\.(?:ms|bytes|messages|insync\.replicas)$/.test(name)) return text;
  if (checkWhole(name, text, setting) === undefined) return undefined;
  const least = leastValues.get(name) ?? 0n;
  const most = 2n ** (int32Properties.includes(name) ? 31n : 63n) - 1n;
  if (BigInt(text) >= least && BigInt(text) <= most) return text;
  return refuse(setting, "in range", `Write a number from ${least} to ${most}.`);
}

export function readClientProperty(name: string, setting: Setting): string | undefined {
  const meant = clientProperties.includes(name) ? name : closest(name, clientProperties);
  if (meant !== undefined && meant !== name) {
    const message = `Kafka's clients have no property \`${name}\`.`;
    setting.report.warning("unknown-kafka-property", message, setting.keyPlace, `Did you mean \`${meant}\`?`);
  }
  const text = readProperty(setting);
  if (text === undefined || meant !== name || hasPlaceholder(text)) return text;
  const choices = clientChoices.get(name);
  if (choices)
    return choices.find((each) => each.toLowerCase() === text.toLowerCase()) ?? readChoice(setting, choices);
  return /\.(?:ms|bytes|size|records|memory)$/.test(name) ? checkWhole(name, text, setting) : text;
}

export function readServers(setting: Setting): string | undefined {
  const text = readProperty(setting);
  if (text === undefined || hasPlaceholder(text)) return text;
  const servers = text
    .split(",")
    .map((server) => server.trim())
    .filter(Boolean);
  if (servers.length > 0 && servers.every(isAddress)) return servers.join(",");
  const hint = 'Write `"kafka:9092"`, with commas between several.';
  return setting.report.error(
    "invalid-value",
    `\`${setting.path}\` must be \`host:port\`.`,
    setting.value.place,
    hint,
  );
}

function isAddress(server: string): boolean {
  const port = Number(/^(?:\w+:\/\/)?(?:[\w.-]+|\[[\w:.%]+\]):(\d+)$/.exec(server)?.[1]);
  return port >= 1 && port <= 65535;
}

function hasPlaceholder(text: string): boolean {
  return /\$\{env:/.test(text);
}

function checkWhole(name: string, text: string, setting: Setting): string | undefined {
  if (/^-?\d+$/.test(text)) return text;
  const amount = name.endsWith(".ms") ? parseDuration(text) : parseSize(text);
  const hint = Number.isInteger(amount)
    ? `Kafka takes no units: write \`${amount}\`.`
    : "Write digits alone.";
  return refuse(setting, "a whole number", hint);
}
