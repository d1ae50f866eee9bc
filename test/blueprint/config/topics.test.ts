import { expect, test } from "vitest";
import { reconfigure } from "../../../src/blueprint/verify.ts";
import { parseText } from "../../../src/hocon/parse.ts";
import { resolve } from "../../../src/hocon/resolve.ts";
import { appOf, check, codes, Metric, type Options, pipeline, shape } from "../support.ts";

const keyedSource = {
  "demo.Source": shape([], [], { outlets: { out: { schema: Metric, key: { kind: "field", field: "id" } } } }),
};
const topicOf = (settings: string, options?: Options) =>
  appOf(pipeline(settings), { shapes: keyedSource, ...options }).topics[0]!;
const serversOf = (settings: string, options?: Options) =>
  topicOf(settings, options).connection["bootstrap.servers"];

test("a topic takes all of Cloudflow's settings", () => {
  expect(
    topicOf(`managed = off, cluster = east, bootstrap.servers = ["a:1", "[::1]:2"]
      topic { name = Other_Name, partitions = 3, replicas = "2", retention.ms = 9223372036854775807 }
      topic.cleanup.policy = [compact, delete]
      connection-config { "security.protocol" = SSL }, producer-config.acks = all, consumer-config.check.crcs = false`),
  ).toMatchObject({
    name: "Other_Name",
    managed: false,
    cluster: "east",
    partitions: 3,
    replicas: 2,
    settings: { "retention.ms": "9223372036854775807", "cleanup.policy": "compact,delete" },
    connection: { "bootstrap.servers": "a:1,[::1]:2", "security.protocol": "SSL" },
    producer: { acks: "all" },
    consumer: { "check.crcs": "false" },
  });
});

test("key by key, configuration beats the blueprint, which beats the cluster", () => {
  const configs = [
    'cloudflow.topics.metrics { topic.partitions = 3, topic { "retention.ms" = 3 }, managed = false }',
    "streamwright.kafka-clusters.default { partitions = 1, replicas = 1, topic { retention.ms = 1, flush.ms = 1, segment.ms = 1 } }",
  ];
  expect(topicOf("partitions = 2, topic { retention.ms = 2, flush.ms = 2 }", { configs })).toMatchObject({
    partitions: 3,
    replicas: 1,
    managed: false,
    settings: { "retention.ms": "3", "flush.ms": "2", "segment.ms": "1" },
  });
});

test("null takes back a key or a group", () => {
  const configs = ["cloudflow.topics.metrics { partitions = null, connection-config = null }"];
  const { partitions, connection } = topicOf("partitions = 2, connection-config.client.id = a", { configs });
  expect({ partitions, connection }).toEqual({ partitions: 6, connection: {} });
});

test("a named cluster inherits nothing, and configuration can choose it", () => {
  const clusters = `cloudflow.kafka-clusters { default { partitions = 9, connection-config.client.id = a }, east.bootstrap.servers = "e:1" }`;
  const topic = topicOf("", { configs: [clusters, "cloudflow.topics.metrics.cluster = east"], kafka: "k:1" });
  expect([topic.partitions, topic.connection]).toEqual([6, { "bootstrap.servers": "e:1" }]);
});

test("the default cluster's address is local.conf's, then configuration's, then --kafka", () => {
  const local = 'bootstrap.servers = "local:1"';
  const configs = ['cloudflow.kafka-clusters.default.connection-config.bootstrap.servers = "conf:1"'];
  expect(serversOf("", { local })).toBe("local:1");
  expect(serversOf("", { local, configs })).toBe("conf:1");
  expect(serversOf("", { local, configs, kafka: "flag:1, flag:2" })).toBe("flag:1,flag:2");
  expect(serversOf('bootstrap.servers = "own:1"', { kafka: "flag:1" })).toBe("own:1");
});

test("in a local run, a cluster without an address is the default one", () => {
  expect(serversOf("cluster = east", { purpose: "local", kafka: "k:1" })).toBe("k:1");
  expect(serversOf("cluster = east", { purpose: "check", kafka: "k:1" })).toBeUndefined();
});

test("configuration may give a topic its producers and consumers", () => {
  const blueprint = "blueprint { streamlets { source = demo.Source, sink = demo.Sink }, topics.t {} }";
  const configs = ["cloudflow.topics.t { producers = [source.out], consumers = [sink.in] }"];
  expect(appOf(blueprint, { configs }).topics[0]?.consumers).toEqual([{ streamlet: "sink", port: "in" }]);
  expect(codes(check(blueprint, { configs: [configs[0]!.replace(".t ", ".tt ")] }))).toEqual([
    "unknown-topic",
    "unwritten-topic?",
  ]);
  const { problems } = check(pipeline(), { configs: ["cloudflow.topics.metrics.consumers = [sink.ni]"] });
  expect(problems).toMatchObject([{ code: "unknown-port", file: "1.conf", topic: "metrics" }]);
});

test.each([
  ["partitons = 3", "unknown-key", "`partitions`"],
  ['bootstrap-servers = "k:1"', "unknown-key", "`bootstrap.servers`"],
  ["consumer-confg { client.id = a, group.id = b }", "unknown-key", "`consumer-config`"],
  ["retention.ms = 5", "ignored-key?", "`topic.retention.ms`"],
  ["name = other", "ignored-key?", "`topic.name`"],
  ["owner = me", "ignored-key?", "`producers`"],
  ["partitions = 0", "invalid-value", "from 1"],
  ["topic.replicas = many", "invalid-value", "from 1"],
  ["managed = maybe", "invalid-value", "`true`"],
  ["cluster = East", "invalid-value", "lower-case"],
  ["topic = other", "invalid-value", "`topic.name`"],
  ["producer-config = 1", "invalid-value", "{ … }"],
  ["bootstrap.servers = kafka", "invalid-value", "kafka:9092"],
  ['topic.name = "a b"', "invalid-topic-name", "249"],
  ['topic.name = ".."', "invalid-topic-name", "249"],
  [`topic.name = ${"a".repeat(250)}`, "invalid-topic-name", "249"],
  ["topic.retention.ms = 7 days", "invalid-value", "`604800000`"],
  ["topic.retension.ms = 7", "unknown-kafka-property", "`retention.ms`"],
  ["topic.replication.factor = 3", "unknown-kafka-property", "`replicas`"],
  ["topic.confluent.tier.enable = true", "unknown-kafka-property?", "unless"],
  ["topic.cleanup.policy = compacted", "invalid-value", "compact"],
  ["topic.compression.type = gzipp", "invalid-value", "`gzip`"],
  ["consumer-config.auto.ofset.reset = latest", "unknown-kafka-property?", "`auto.offset.reset`"],
  ["connection-config.security.protocol = SASL-SSL", "invalid-value", "`SASL_SSL`"],
  ["consumer-config.session.timeout.ms = 10s", "invalid-value", "`10000`"],
])("%s is %s", (settings, code, hint) => {
  const result = check(pipeline(settings));
  expect(codes(result)).toEqual([code]);
  expect(result.problems[0]).toMatchObject({
    line: 5,
    topic: "metrics",
    hint: expect.stringContaining(hint),
  });
});

test.each<[string, Options, string[]]>([
  ["", { purpose: "deploy" }, ["missing-bootstrap-servers"]],
  ["", { purpose: "deploy", kafka: "kafka" }, ["invalid-value"]],
  [
    "",
    { purpose: "deploy", configs: ['bootstrap.servers = "k:1"'] },
    ["ignored-key?", "missing-bootstrap-servers"],
  ],
  ['bootstrap.servers = "${env:KAFKA}"', { purpose: "deploy" }, []],
  ["cluster = east", { purpose: "deploy", kafka: "k:1" }, ["unknown-cluster"]],
  ["", { configs: ['bootstrap.servers = "k:1"'] }, ["local-only-setting?"]],
  ["cluster = east", { purpose: "check" }, []],
  ["cluster = esat", { configs: ["cloudflow.kafka-clusters.east.partitions = 1"] }, ["unknown-cluster?"]],
  ["", { configs: ["cloudflow.kafka-clusters.East.partitions = 1"] }, ["invalid-name"]],
  ["", { configs: ["cloudflow.kafka-clusters.default.topic.name = a"] }, ["ignored-key?"]],
])("the cluster of %j with %j gives %j", (settings, options, expected) => {
  expect(codes(check(pipeline(settings), options))).toEqual(expected);
});

test.each([
  ["topic.name = a.b", ["duplicate-topic-name"]],
  ["topic.name = a_b", ["duplicate-topic-name"]],
  ['topic.name = a.b, cluster = alias, bootstrap.servers = "k:1"', ["duplicate-topic-name"]],
  ["topic.name = a.b, cluster = east", []],
])("beside the topic a.b, %s gives %j", (settings, expected) => {
  const blueprint = `${pipeline("topic.name = a.b")}\nblueprint.topics.other { managed = false, ${settings} }`;
  expect(codes(check(blueprint, { kafka: "k:1" }))).toEqual(expected);
});

test("namesakes on two clusters are warned of when a local run puts them on one", () => {
  const blueprint = `${pipeline()}\nblueprint.topics.other { managed = false, topic.name = metrics, cluster = east }`;
  expect(codes(check(blueprint, { purpose: "local" }))).toEqual(["duplicate-topic-name?"]);
});

test("a cluster without an address is one problem, however many topics it has", () => {
  const blueprint = `${pipeline()}\nblueprint.topics.other.managed = false`;
  expect(codes(check(blueprint, { purpose: "deploy" }))).toEqual(["missing-bootstrap-servers"]);
});

test("inlets that share a group are warned of", () => {
  const blueprint = `blueprint.streamlets { s = demo.Source, a = demo.Sink, b = demo.Sink }
    blueprint.topics.t { producers = [s.out], consumers = [a.in, b.in], consumer-config.group.id = g }`;
  expect(codes(check(blueprint))).toEqual(["shared-consumer-group?"]);
});

test.for([
  ["partitions", "topic.partitions"],
  ["topic.partitions", '"topic.partitions"'],
  ['"topic.partitions"', "partitions"],
])("of the spellings %s and %s the later wins, in one file or in two", ([early, late]) => {
  const texts = [
    `cloudflow.topics.metrics { ${late} = 9, ${early} = 1 }`,
    `cloudflow.topics.metrics.${late} = 2`,
    "cloudflow.topics.metrics.topic.name = a",
  ];
  const documents = texts.map((text, index) => parseText(text, `${9 - index}.conf`));
  const configs = [resolve(documents, { env: {} })];
  const { app, problems } = reconfigure(appOf(pipeline()), { purpose: "check", configs });
  expect([problems, app?.topics[0]?.partitions]).toEqual([[], 2]);
  expect(topicOf("", { configs: [texts.join("\n")] }).partitions).toBe(2);
  expect(topicOf("", { configs: [texts[0]!] }).partitions).toBe(1);
});

test.for([
  "retention.ms = -5",
  "retention.ms = 9223372036854775808",
  "segment.bytes = 4294967296",
  "min.insync.replicas = 0",
  "min.cleanable.dirty.ratio = 50",
  "unclean.leader.election.enable = maybe",
])("a broker would refuse %s", (setting) => {
  expect(codes(check(pipeline(`topic.${setting}`)))).toEqual(["invalid-value"]);
});

test("values at the edges pass, and a boolean is spelt as Kafka spells it", () => {
  const { settings, connection } = topicOf(`bootstrap.servers = "a:1,b:2,"
    topic { retention.ms = -1, flush.ms = 9223372036854775807, min.cleanable.dirty.ratio = 1, preallocate = on }`);
  expect([settings.preallocate, connection["bootstrap.servers"]]).toEqual(["true", "a:1,b:2"]);
});

test("a compacted topic needs a key from each producer", () => {
  const compacted = "topic.cleanup.policy = [compact, delete]";
  expect(codes(check(pipeline(compacted)))).toEqual(["compaction-needs-key?"]);
  expect(codes(check(pipeline(compacted), { shapes: keyedSource }))).toEqual([]);
});

test("no streamlet may write to an internal topic", () => {
  expect(codes(check(pipeline("topic.name = streamwright-schemas")))).toEqual(["invalid-topic-name"]);
});
