import { setImmediate } from "node:timers/promises";
import { onTestFinished } from "vitest";
import { bindingOf } from "../../../src/blueprint/binding/binding.ts";
import { Notifier } from "../../../src/common/promises.ts";
import { MemoryLog } from "../../../src/log/memory/memory-log.ts";
import { createLogger } from "../../../src/runtime/logger.ts";
import { StreamletRunner } from "../../../src/runtime/runner/runner.ts";
import { codecOf } from "../../../src/streamlet/index.ts";
import { shapeOf } from "../../../src/streamlet/shape.ts";
import { Activity } from "../../../src/testkit/activity.ts";
import { VirtualTime } from "../../../src/testkit/virtual-time.ts";
import { check } from "../../blueprint/support.ts";
import { Event } from "../stateful.ts";

/** Each streamlet with the topic on each of its ports. */
export type Wiring = Record<string, { code: any; ports: Record<string, string> }>;

export const epoch = 1_700_000_000_000;

/** An application of events on the memory log and a virtual clock, whose replicas a test starts and ends. */
export async function graph(wiring: Wiring, partitions: Record<string, number> = {}, following = {}) {
  const log = new MemoryLog();
  const time = new VirtualTime(epoch, new Activity());
  const codec = await codecOf(Event);
  const logs = [];
  const runners = new Set<StreamletRunner>();
  const stalled = new Set<string>();
  const unstalled = new Notifier();
  let app = verified(wiring, partitions);
  await log.ensureTopics(app.topics);
  onTestFinished(() => {
    for (const runner of runners) runner.crash(new Error("The test is over."));
  });

  /** The log as one streamlet has it, with partitions that can be cut off. */
  function logFor(name: string) {
    const gated = (gate) => (at) => (stalled.has(`${name} ${at.partition}`) ? unstalled.wait() : gate?.(at));
    const own = {
      join: (spec, listener) => log.join({ ...spec, gate: gated(spec.gate) }, listener),
      read: (topic, options) =>
        log.read(topic, options.gate ? { ...options, gate: gated(options.gate) } : options),
    };
    return new Proxy(log, { get: (target, method) => own[method] ?? target[method]?.bind(target) });
  }

  /** A rebalance may wait for records that are asleep on the clock, and the log is then never quiet. */
  async function turns() {
    for (let calm = 0, { writes } = log; calm < (log.quiet ? 4 : 40); { writes } = log) {
      await setImmediate();
      calm = log.writes === writes ? calm + 1 : 0;
    }
  }

  return {
    log,
    logs,
    time,
    turns,
    /** Replicas that start from now on have this wiring. */
    async rewire(next: Wiring) {
      wiring = next;
      app = verified(next, partitions);
      await log.ensureTopics(app.topics);
    },
    /** `alter` changes its binding. */
    start(name: string, alter = (binding) => binding) {
      const binding = alter(bindingOf(app, name));
      const connection = logFor(name);
      const runner = new StreamletRunner(wiring[name].code, binding, {
        connect: async () => connection,
        time,
        logger: createLogger(binding, (entry) => logs.push(JSON.parse(entry))),
        host: "127.0.0.1",
        commitInterval: 0,
        stallTimeout: 0,
        following: { longestRecheck: 60_000, watchInterval: 0, ...following },
      });
      runners.add(runner);
      return runner;
    },
    startAll() {
      return Object.fromEntries(Object.keys(wiring).map((name) => [name, this.start(name)]));
    },
    /** Cuts a streamlet off from partition n of its topics, until the function returned is called. */
    stall(name: string, partition: number) {
      stalled.add(`${name} ${partition}`);
      return () => {
        stalled.delete(`${name} ${partition}`);
        unstalled.notify();
      };
    },
    async write(topic: string, partition: number, events: readonly object[], headers = []) {
      const writer = await log.writer([topic]);
      for (const event of events)
        writer.append(topic, {
          key: null,
          value: codec.encode(event),
          headers,
          timestamp: time.now(),
          partition,
        });
    },
    async advance(milliseconds: number) {
      const target = time.now() + milliseconds;
      let steps = 0;
      do {
        if (++steps > 5000) throw new Error(`The streamlets keep waking, at ${time.now() - epoch}.`);
        await turns();
      } while (time.step(target));
      time.moveTo(target);
    },
    events: (topic: string) => log.records(topic).map(({ value }) => codec.decode(value)),
    warnings: () => logs.filter(({ level }) => level !== "info").map(({ msg }) => msg),
  };
}

function verified(wiring: Wiring, partitions: Record<string, number>) {
  const topics = {};
  for (const [name, { code, ports }] of Object.entries(wiring)) {
    for (const [port, topic] of Object.entries(ports)) {
      topics[topic] ??= { producers: [], consumers: [], partitions: partitions[topic] ?? 3 };
      topics[topic][port in code.inlets ? "consumers" : "producers"].push(`${name}.${port}`);
    }
  }
  const names = Object.keys(wiring);
  const streamlets = Object.fromEntries(names.map((name, index) => [name, `t.S${index}`]));
  const shapes = Object.fromEntries(names.map((name, index) => [`t.S${index}`, shapeOf(wiring[name].code)]));
  return check(JSON.stringify({ blueprint: { streamlets, topics } }), { shapes }).app;
}
