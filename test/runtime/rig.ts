import { setImmediate } from "node:timers/promises";
import { onTestFinished } from "vitest";
import { mapValues } from "../../src/common/collections.ts";
import { deferred } from "../../src/common/promises.ts";
import { MemoryLog } from "../../src/log/memory/memory-log.ts";
import { createLogger } from "../../src/runtime/logger.ts";
import { StreamletRunner } from "../../src/runtime/runner/runner.ts";
import { openRecordWriter } from "../../src/runtime/topics/record-writer.ts";
import { codecOf } from "../../src/schema/codec.ts";
import { Activity } from "../../src/testkit/activity.ts";
import { VirtualTime } from "../../src/testkit/virtual-time.ts";
import { Int } from "../support/streamlets.ts";

/** Runs on one memory log, where a test sees offsets and decides when writes are acknowledged. */
export async function rig({ partitions = 1 } = {}) {
  const log = new MemoryLog();
  const time = new VirtualTime(0, new Activity());
  const topic = (name) => ({
    name,
    managed: true,
    partitions,
    settings: {},
    connection: {},
    producer: {},
    consumer: {},
  });
  await log.ensureTopics([topic("in"), topic("out")]);

  const logs = [];
  let held;
  const openWriter = log.writer.bind(log);
  log.writer = async (topics, properties) => {
    const writer = await openWriter(topics, properties);
    if (topics[0] !== "out") return writer;
    return {
      append(name, record) {
        const acknowledgement = writer.append(name, record);
        return held?.promise ?? acknowledgement;
      },
      flush: () => held?.promise ?? writer.flush(),
      congestion: () => (held?.congested ? held.promise.catch(() => {}) : writer.congestion()),
    };
  };

  async function turns() {
    for (let turn = 0; turn < 20; turn++) await setImmediate();
  }

  return {
    log,
    logs,
    turns,
    /** Acknowledgements of `out` wait for `resolve` or `reject`. */
    holdWrites({ congested = false } = {}) {
      const hold = { ...deferred(), congested };
      held = hold;
      return {
        reject: hold.reject,
        resolve() {
          held = undefined;
          hold.resolve();
        },
      };
    },
    start(streamlet, { writers = [], onError = { action: "fail", retries: 0 }, start, input = {} } = {}) {
      const binding = {
        formatVersion: 1,
        app: "app",
        streamlet: "s",
        inlets: mapValues(streamlet.inlets, (_, name) => ({
          topic: { ...topic(name), ...input },
          group: name === "in" ? "group" : name,
          deadLetters: "dead",
          start,
          writers,
        })),
        outlets: mapValues(streamlet.outlets, () => ({ topic: topic("out") })),
        params: {},
        config: {},
        volumes: {},
        onError,
      };
      const run = new StreamletRunner(streamlet, binding, {
        connect: async () => log,
        time,
        logger: createLogger(binding, (line) => logs.push(JSON.parse(line))),
        host: "127.0.0.1",
      });
      onTestFinished(() => run.fail(new Error("The test is over.")));
      return run;
    },
    async write(records, port = { schema: Int }, name = "in") {
      const writer = await openRecordWriter(port, topic(name), {
        connect: async () => log,
        now: () => time.now(),
        warn: console.warn,
      });
      for (const record of records) writer.write(record);
      await turns();
    },
    async writeRaw(value, headers = []) {
      await (await log.writer(["in"])).append("in", { key: null, value, headers, timestamp: 0 });
      await turns();
    },
    async advance(milliseconds) {
      const target = time.now() + milliseconds;
      do await turns();
      while (time.step(target));
      time.moveTo(target);
    },
    async committed() {
      return (await log.committed("group", "in")).reduce((total, { offset }) => total + offset, 0);
    },
    async output(schema = Int) {
      const codec = await codecOf(schema);
      return log.records("out").map(({ value }) => codec.decode(value));
    },
  };
}
