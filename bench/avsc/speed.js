// The speed of avsc's codec as a ratio to ours, on the throughput benchmark's records: node bench/avsc/speed.js
import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import avsc from "avsc";
import { fromSource } from "../from-source.js";

const ROUNDS = 201;
const WARM_UP = 20;
const RECORDS = 1000;
const PASSES = 20;

function schemaNamed(name) {
  return JSON.parse(
    readFileSync(new URL(`../runtime/contenders/streamwright/${name}.avsc`, import.meta.url), "utf8"),
  );
}

const metric = schemaNamed("Metric");
const invalidMetric = schemaNamed("InvalidMetric");
invalidMetric.fields[0].type = metric;
/** A later version, which has lost a field and gained one. */
const laterMetric = {
  ...metric,
  fields: [
    ...metric.fields.filter(({ name }) => name !== "name"),
    { name: "unit", type: "string", default: "W" },
  ],
};
/** The timestamp as a plain `long`, so a bigint. */
const countedMetric = {
  ...metric,
  fields: metric.fields.map((field) => (field.name === "timestamp" ? { ...field, type: "long" } : field)),
};

const { avro, avroCodec, borrowingEncoderOf, decoderOf, lendingEncoder } = await fromSource(
  "src/schema/define.ts",
  "src/schema/codec.ts",
  "bench/avsc/codec.js",
);

const contenders = {
  Streamwright: {
    encoder: (schema) => borrowingEncoderOf(avro(schema)),
    decoder: (writer, reader) => decoderOf(avro(writer).definition, avro(reader)),
  },
  "avsc with our values": {
    encoder: (schema) => avroCodec.encoder({ schema }),
    decoder: (writer, reader) => avroCodec.decoder({ schema: writer }, { schema: reader }),
  },
  "avsc with plain numbers": {
    encoder: (schema) => lendingEncoder(avsc.Type.forSchema(schema)),
    decoder(writer, reader) {
      const type = avsc.Type.forSchema(reader);
      const resolver = writer === reader ? undefined : type.createResolver(avsc.Type.forSchema(writer));
      return (bytes) => type.fromBuffer(bytes, resolver);
    },
  },
};

/** Each gives the inputs, and the work to do on each. */
const jobs = {
  Decoding: async (codec, written) => [written, await codec.decoder(metric, metric)],
  Encoding: (codec, written) => encoding(codec, metric, written),
  async "The benchmark's job: decoding, then encoding"(codec, written) {
    const decode = await codec.decoder(metric, metric);
    const [valid, invalid] = [await codec.encoder(metric), await codec.encoder(invalidMetric)];
    const validate = (record) =>
      record.value >= 0 ? valid(record) : invalid({ metric: record, error: `${record.name} is negative` });
    return [written, (bytes) => validate(decode(bytes))];
  },
  "Decoding from an earlier schema": async (codec, written) => [
    written,
    await codec.decoder(metric, laterMetric),
  ],
  "Decoding, with a plain `long`": async (codec, written) => [
    written,
    await codec.decoder(countedMetric, countedMetric),
  ],
  "Encoding, with a plain `long`": (codec, written) => encoding(codec, countedMetric, written),
};

async function encoding(codec, schema, written) {
  const records = written.map(await codec.decoder(schema, schema));
  const encode = await codec.encoder(schema);
  for (const [at, record] of records.entries()) assert.ok(written[at].equals(encode(record)));
  return [records, encode];
}

async function writtenRecords() {
  const encode = await contenders.Streamwright.encoder(metric);
  return Array.from({ length: RECORDS }, (_, at) =>
    Buffer.from(
      encode({
        deviceId: randomUUID(),
        timestamp: new Date(1_700_000_000_000 + at),
        name: ["power", "rotorSpeed", "windSpeed"][at % 3],
        value: at % 10 === 0 ? -1.5 : at / 7,
      }),
    ),
  );
}

/** Answers each message with the CPU time of one round. */
async function serve({ contender, job }) {
  const [inputs, work] = await jobs[job](contenders[contender], await writtenRecords());
  // The results are kept, or V8 might not make them at all.
  const results = new Array(inputs.length);
  parentPort.on("message", () => {
    const start = process.cpuUsage();
    for (let pass = 0; pass < PASSES; pass++)
      for (let at = 0; at < inputs.length; at++) results[at] = work(inputs[at]);
    const { user, system } = process.cpuUsage(start);
    parentPort.postMessage((1000 * (user + system)) / (PASSES * RECORDS));
  });
}

/** Nanoseconds a record, by contender and round. Each has a V8 of its own, so that none spoils another's inlining. */
async function timesOf(job) {
  const workers = Object.keys(contenders).map(
    (contender) => new Worker(fileURLToPath(import.meta.url), { workerData: { contender, job } }),
  );
  const times = workers.map(() => []);
  for (let round = -WARM_UP; round < ROUNDS; round++) {
    for (const [at, worker] of workers.entries()) {
      worker.postMessage("go");
      const [nanoseconds] = await once(worker, "message");
      if (round >= 0) times[at].push(nanoseconds);
    }
  }
  await Promise.all(workers.map((worker) => worker.terminate()));
  return times;
}

function median(values) {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
}

if (isMainThread) {
  const [ours, ...peers] = Object.keys(contenders);
  console.log(
    `| | ${ours}, ns a record | ${peers.map((peer) => `Speed of ${peer}`).join(" | ")} |\n|---|---|---|---|`,
  );
  for (const job of Object.keys(jobs)) {
    const [own, ...others] = await timesOf(job);
    const ratios = others.map((times) => median(times.map((time, round) => own[round] / time)).toFixed(2));
    console.log(`| ${job} | ${Math.round(median(own))} | ${ratios.join(" | ")} |`);
  }
} else await serve(workerData);
