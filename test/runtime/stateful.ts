import { setImmediate } from "node:timers/promises";
import { onTestFinished } from "vitest";
import { bindingOf } from "../../src/blueprint/binding/binding.ts";
import { MemoryLog } from "../../src/log/memory/memory-log.ts";
import { createLogger } from "../../src/runtime/logger.ts";
import { StreamletRunner } from "../../src/runtime/runner/runner.ts";
import { openRecordWriter } from "../../src/runtime/topics/record-writer.ts";
import { avro, codecOf, inlet, keyedState, outlet, streamlet, text } from "../../src/streamlet/index.ts";
import { shapeOf } from "../../src/streamlet/shape.ts";
import { Activity } from "../../src/testkit/activity.ts";
import { VirtualTime } from "../../src/testkit/virtual-time.ts";
import { appOf, shape } from "../blueprint/support.ts";
import { Int } from "../support/streamlets.ts";

export const Event = avro<{ id: string; at: number; n: number }>({
  type: "record",
  name: "Event",
  fields: [
    { name: "id", type: "string" },
    { name: "at", type: "double" },
    { name: "n", type: "int" },
  ],
});

export const event = (id: string, at = 0, n = 1) => ({ id, at, n });

/** Inlets `a` (and `b`) of events keyed by `id`, and an outlet of lines. `build` gives the stream of those lines. */
export function stateful(
  build: (context: any) => any,
  { two = false, state = { total: keyedState(Int) } } = {},
) {
  const keyed = inlet(Event, { key: "id" });
  return streamlet({
    inlets: two ? { a: keyed, b: keyed } : { a: keyed },
    outlets: { out: outlet(text()), late: outlet(Event) },
    state,
    logic: (context) => build(context)?.to(context.outlets.out),
  });
}

export const sum = { initial: () => 0, add: (total, { n }) => total + n, merge: (x, y) => x + y };
export const line = ({ key, start, end, value }) => `${key} ${+start}-${+end} ${value}`;

/** Replicas of a streamlet on several partitions of one memory log. Unless `keyed`, its inlets are repartitioned. */
export async function replicas(first, { partitions = 3, keyed = true, config = "" } = {}) {
  const log = new MemoryLog();
  const time = new VirtualTime(0, new Activity());
  const logs = [];
  const inlets = Object.keys(first.inlets);
  const key = keyed ? { kind: "field", field: "id" } : undefined;
  const bind = (subject) => {
    const source = shape([], [], {
      outlets: Object.fromEntries(inlets.map((name) => [name, { schema: Event, key }])),
    });
    const topics = [
      ...inlets.map((name) => `${name} { producers = [source.${name}], consumers = [s.${name}] }`),
      ...Object.keys(subject.outlets).map((name) => `${name}.producers = [s.${name}]`),
    ];
    const blueprint = `blueprint { streamlets { source = t.Source, s = t.Subject }, topics { ${topics.join(",")} } }`;
    const configs = [
      `streamwright { kafka-clusters.default.partitions = ${partitions}, streamlets.s { on-error.retries = 1, ${config} } }`,
    ];
    return appOf(blueprint, { shapes: { "t.Source": source, "t.Subject": shapeOf(subject) }, configs });
  };
  const app = bind(first);
  await log.ensureTopics(app.topics);
  const connect = async () => log;
  const turns = async () => {
    for (let turn = 0, calm = 0; calm < 12 && turn < 5000; turn++) {
      await setImmediate();
      calm = log.quiet ? calm + 1 : 0;
    }
  };

  return {
    app,
    log,
    logs,
    turns,
    start(subject = first, through = connect) {
      const binding = bindingOf(bind(subject), "s");
      const logger = createLogger(binding, (entry) => logs.push(JSON.parse(entry)));
      const run = new StreamletRunner(subject, binding, {
        connect: through,
        time,
        logger,
        host: "127.0.0.1",
        commitInterval: 0,
        stallTimeout: 0,
      });
      onTestFinished(() => run.fail(new Error("The test is over.")));
      return run;
    },
    /** Does not wait for them to be handled. `keyBy` overrides what decides their partitions. */
    async write(events, to = "a", keyBy = keyed ? "id" : undefined) {
      const topic = app.topics.find(({ id }) => id === to);
      const writer = await openRecordWriter({ schema: Event, key: keyBy }, topic, {
        connect,
        now: () => time.now(),
        warn: console.warn,
      });
      for (const each of events) writer.write(each);
    },
    async advance(milliseconds) {
      const target = time.now() + milliseconds;
      do await turns();
      while (time.step(target));
      time.moveTo(target);
    },
    async output() {
      const codec = await codecOf(text());
      return log.records("out").map(({ value }) => codec.decode(value));
    },
    /** What would be left of a changelog after compaction. */
    stored(state = "total") {
      const latest = new Map(
        log.records(`demo.s.${state}.changelog`).map(({ key, value }) => [String(key), value]),
      );
      return [...latest].filter(([, value]) => value !== null).map(([stored]) => stored);
    },
  };
}
