// The job on stock kafkajs and avsc. docs/performance.md gives the reason for each setting.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import avsc from "avsc";
import kafkajs from "kafkajs";

const RECORDS_A_SEND = 1000;
const PARTITIONS = 6;

const [servers, groupId, input, validTopic, invalidTopic, , schemas] = process.argv.slice(2);
const registry = {};
const [Metric, InvalidMetric] = ["Metric", "InvalidMetric"].map((name) =>
  avsc.Type.forSchema(JSON.parse(readFileSync(join(schemas, `${name}.avsc`), "utf8")), { registry }),
);

const kafka = new kafkajs.Kafka({ brokers: [servers], logLevel: kafkajs.logLevel.WARN });
const producer = kafka.producer({ createPartitioner: kafkajs.Partitioners.DefaultPartitioner });
const consumer = kafka.consumer({ groupId, maxWaitTimeInMs: 500 });
/** By partition, the offset up to which all outputs are acknowledged. */
const uncommitted = new Map();
let committing = Promise.resolve();

function send(messages) {
  const valid = [];
  const invalid = [];
  for (const { value } of messages) {
    const metric = Metric.fromBuffer(value);
    const key = metric.deviceId;
    if (metric.value >= 0) valid.push({ key, value: Metric.toBuffer(metric) });
    else
      invalid.push({ key, value: InvalidMetric.toBuffer({ metric, error: `${metric.name} is negative` }) });
  }
  const topicMessages = [
    { topic: validTopic, messages: valid },
    { topic: invalidTopic, messages: invalid },
  ];
  return producer.sendBatch({
    acks: -1,
    topicMessages: topicMessages.filter((each) => each.messages.length),
  });
}

async function eachBatch({ batch, heartbeat }) {
  for (let start = 0; start < batch.messages.length; start += RECORDS_A_SEND) {
    await send(batch.messages.slice(start, start + RECORDS_A_SEND));
    await heartbeat();
  }
  uncommitted.set(batch.partition, Number(batch.lastOffset()) + 1);
}

function commit() {
  const offsets = [...uncommitted].map(([partition, next]) => ({
    topic: input,
    partition,
    offset: `${next}`,
  }));
  uncommitted.clear();
  if (offsets.length > 0) committing = committing.then(() => consumer.commitOffsets(offsets));
  return committing;
}

await Promise.all([producer.connect(), consumer.connect()]);
await consumer.subscribe({ topics: [input], fromBeginning: true });
await consumer.run({ autoCommit: false, partitionsConsumedConcurrently: PARTITIONS, eachBatch });
const timer = setInterval(commit, 1000);
process.once("SIGTERM", async () => {
  clearInterval(timer);
  await commit();
  await Promise.all([consumer.disconnect(), producer.disconnect()]);
  process.exit();
});
