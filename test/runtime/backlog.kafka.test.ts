import { describe, expect, onTestFinished, test } from "vitest";
import { mapValues } from "../../src/common/collections.ts";
import { systemTime } from "../../src/runtime/clock.ts";
import { createLogger } from "../../src/runtime/logger.ts";
import { StreamletRunner } from "../../src/runtime/runner/runner.ts";
import { inlet, outlet, streamlet, text as textSchema } from "../../src/streamlet/index.ts";
import { connect, eventually, newTopic, readAll, record, text } from "../log/helpers.ts";
import { hasKafka, uniqueName, useKafka } from "../support/kafka.ts";

const kafka = useKafka();
const backlog = 60_000;
const batch = 500;

/**
 * Relays a backlog that was written in turn to three partitions of each of two inlets, beside an empty one.
 * Gives the most records by which one of those origins is ever ahead of another, as handled and as written.
 */
async function skewOfRelay(exactlyOnce: boolean, feedsEventTime: true | undefined) {
  const log = await connect(kafka.address);
  const names = { a: await newTopic(log, 4), b: await newTopic(log, 4), out: await newTopic(log) };
  const writer = await log.writer([names.a, names.b]);
  const began = Date.now() - backlog;
  for (let n = 0; n < backlog; n++) {
    const origin = n % 6;
    const placed = { partition: origin % 3, timestamp: began + n };
    writer.append(origin < 3 ? names.a : names.b, record(null, `${origin}`, placed));
  }
  await writer.flush();

  const handled: number[] = [];
  const relay = streamlet({
    inlets: { a: inlet(textSchema()), b: inlet(textSchema()) },
    outlets: { out: outlet(textSchema()) },
    exactlyOnce,
    logic({ inlets, outlets }) {
      for (const each of [inlets.a, inlets.b])
        each.filter((origin) => handled.push(Number(origin)) > 0).to(outlets.out);
    },
  });
  const topic = (name: string) => ({
    name,
    managed: false,
    settings: {},
    connection: {},
    producer: {},
    consumer: {},
  });
  const binding: any = {
    formatVersion: 1,
    app: "app",
    streamlet: "relay",
    inlets: mapValues(relay.inlets, (_, name) => ({
      topic: topic(names[name]),
      group: uniqueName("group"),
      deadLetters: "dead",
      writers: [],
    })),
    outlets: { out: { topic: topic(names.out), feedsEventTime } },
    params: {},
    config: {},
    volumes: {},
    onError: { action: "fail", retries: 0 },
  };
  const run = new StreamletRunner(relay, binding, {
    connect: async () => log,
    time: systemTime,
    logger: createLogger(binding, () => {}),
    host: "127.0.0.1",
    // So that a slow machine does not look like a stalled partition.
    stallTimeout: 60_000,
  });
  onTestFinished(() => run.fail(new Error("The test is over.")));
  await eventually(() => expect(run.failure ?? handled.length).toBe(backlog));
  expect(await run.stop()).toBeUndefined();
  return eventually(async () => {
    const output = await readAll(log, names.out);
    expect(output.length).toBe(backlog);
    return { handled: skewOf(handled), written: skewOf(output.map(({ value }) => Number(text(value)))) };
  });
}

function skewOf(origins: readonly number[]) {
  const counts = [0, 0, 0, 0, 0, 0];
  let skew = 0;
  for (const origin of origins) skew = Math.max(skew, ++counts[origin] - Math.min(...counts));
  return skew;
}

describe.skipIf(!hasKafka)("a relay's backlog", () => {
  test("comes out a partition at a time if nothing downstream keeps event time", async () => {
    expect((await skewOfRelay(false, undefined)).written).toBeGreaterThan(10 * batch);
  });

  test("comes out within two batches of the order in which it was written, at least once", async () => {
    expect((await skewOfRelay(false, true)).written).toBeLessThanOrEqual(2 * batch);
  });

  // Its output is as coarse as its transactions, which each hold the records of one partition number.
  test("is handled within two batches of the order in which it was written, exactly once", async () => {
    expect((await skewOfRelay(true, true)).handled).toBeLessThanOrEqual(2 * batch);
  });
});
