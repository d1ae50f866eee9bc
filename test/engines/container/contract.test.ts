import { expect, test } from "vitest";
import { bindingOf } from "../../../src/blueprint/binding/binding.ts";
import { containerContract } from "../../../src/engines/container/contract.ts";
import { librdkafkaSettings } from "../../../src/engines/container/librdkafka.ts";
import { container } from "../../../src/engines/index.ts";
import { inlet, outlet, param, volume } from "../../../src/streamlet/index.ts";
import { shapeOf } from "../../../src/streamlet/shape.ts";
import { appOf, record } from "../../blueprint/support.ts";

const Id = record("Id", { id: "string" });
const shape = shapeOf(
  container({
    image: "scorer",
    inlets: { in: inlet(Id) },
    outlets: { out: outlet(Id, { key: "id" }) },
    params: { label: param.string({ default: " é\n" }), every: param.duration({ default: "1 s" }) },
    volumes: { models: volume("/mnt/models") },
    server: true,
  }),
);

function contractWith(config: string) {
  const app = appOf(
    "blueprint { streamlets.scorer = demo.Scorer, topics { a { consumers = [scorer.in], managed = false, topic.name = a }, b.producers = [scorer.out] } }",
    { shapes: { "demo.Scorer": shape }, kafka: "kafka:9092", configs: [`streamwright { ${config} }`] },
  );
  return containerContract(shape, bindingOf(app, "scorer"), {
    folder: "/etc/sw",
    host: "0.0.0.0",
    port: 3000,
  });
}

test("version 1 of the contract", () => {
  const { env, files } = contractWith('streamlets.scorer.config { "a b=" = [1, { c = 2 }] }');
  expect(env).toEqual({ STREAMWRIGHT_DIR: "/etc/sw", HOST: "0.0.0.0", PORT: "3000" });
  const { "streamlet.json": json, "inlet.in.avsc": avsc, "outlet.out.avsc": _, ...properties } = files;
  expect(JSON.parse(avsc!)).toEqual(Id.definition.schema);
  expect(JSON.stringify(JSON.parse(json!))).toMatchInlineSnapshot(
    `"{"formatVersion":1,"app":"demo","streamlet":"scorer","params":{"every":1000,"label":" é\\n"},"config":{"a b=":[1,{"c":2}]},"volumes":{"models":"/mnt/models"},"inlets":{"in":{"topic":"a","group":"demo.scorer.in","format":"avro","type":"Id","schema":{"type":"record","name":"Id","fields":[{"name":"id","type":"string"}]},"writers":{"":{"type":"record","name":"Id","fields":[{"name":"id","type":"string"}]},"1:259f4d527414e653":{"type":"record","name":"Id","fields":[{"name":"id","type":"string"}]}},"java":{"auto.offset.reset":"earliest","isolation.level":"read_committed","bootstrap.servers":"kafka:9092","group.id":"demo.scorer.in"},"librdkafka":{"auto.offset.reset":"earliest","isolation.level":"read_committed","bootstrap.servers":"kafka:9092","group.id":"demo.scorer.in"}}},"outlets":{"out":{"topic":"b","key":"id","format":"avro","type":"Id","schema":{"type":"record","name":"Id","fields":[{"name":"id","type":"string"}]},"headers":{"streamwright-schema":"1:259f4d527414e653"},"java":{"enable.idempotence":"true","bootstrap.servers":"kafka:9092","acks":"all"},"librdkafka":{"enable.idempotence":"true","bootstrap.servers":"kafka:9092","acks":"all","partitioner":"murmur2_random"}}}}"`,
  );
  expect(properties).toMatchInlineSnapshot(`
    {
      "inlet.in.properties": "auto.offset.reset=earliest
    isolation.level=read_committed
    bootstrap.servers=kafka:9092
    group.id=demo.scorer.in
    ",
      "outlet.out.properties": "enable.idempotence=true
    bootstrap.servers=kafka:9092
    acks=all
    ",
      "streamlet.properties": "formatVersion=1
    app=demo
    streamlet=scorer
    params.every=1000
    params.label=\\u0020\\u00e9\\u000a
    config.a\\u0020b\\u003d[0]=1
    config.a\\u0020b\\u003d[1].c=2
    volumes.models=/mnt/models
    inlets.in.topic=a
    inlets.in.group=demo.scorer.in
    inlets.in.format=avro
    inlets.in.type=Id
    outlets.out.topic=b
    outlets.out.key=id
    outlets.out.format=avro
    outlets.out.type=Id
    outlets.out.headers.streamwright-schema=1:259f4d527414e653
    ",
    }
  `);
});

test("a login is in the files alone, in each client's own terms", () => {
  const { env, files } = contractWith(`
    streamlets.scorer.inlets.in.start = latest
    kafka-clusters.default.connection-config {
      security.protocol = SASL_SSL, sasl.mechanism = PLAIN
      sasl.jaas.config = """org.apache.kafka.common.security.plain.PlainLoginModule required username="\${env:WHO}" password="hunter\\"2";"""
    }`);
  const { java, librdkafka } = JSON.parse(files["streamlet.json"]!).inlets.in;
  expect(java).toMatchObject({ "config.providers": "env", "auto.offset.reset": "latest" });
  expect(librdkafka).toMatchObject({ "sasl.username": "${env:WHO}", "sasl.password": 'hunter"2' });
  expect(Object.keys(librdkafka).filter((name) => /jaas|providers/.test(name))).toEqual([]);
  expect(JSON.stringify(env) + files["streamlet.properties"]).not.toContain("hunter");
});

test.each([
  [{ "max.poll.records": "5", "fetch.max.wait.ms": "9" }, { "fetch.wait.max.ms": "9" }],
  [{ "ssl.truststore.type": "PEM", "ssl.truststore.location": "/ca" }, { "ssl.ca.location": "/ca" }],
  [
    { "ssl.keystore.type": "PEM", "ssl.keystore.location": "/k" },
    { "ssl.key.location": "/k", "ssl.certificate.location": "/k" },
  ],
  [{ "ssl.endpoint.identification.algorithm": "" }, { "ssl.endpoint.identification.algorithm": "none" }],
  [{ "ssl.enabled.protocols": "TLSv1.3" }, { "ssl.enabled.protocols": "TLSv1.3" }],
  [{ "sasl.jaas.config": "${env:JAAS}" }, { "sasl.jaas.config": "${env:JAAS}" }],
])("%j is %j to librdkafka", (java, expected) => {
  expect(librdkafkaSettings(java as any)).toEqual(expected);
});
