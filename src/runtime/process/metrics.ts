import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import { endsWithin } from "../../common/promises.ts";
import type { StreamletRunner } from "../runner/runner.ts";
import type { PortStats } from "../stats.ts";

type Ports = () => Iterable<readonly [string, PortStats]>;
type Count = "records" | "errors" | "deadLetters" | "skipped" | "tombstones" | "late";

const buckets = [0.0001, 0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5, 30];

/** A scrape does not wait longer for Kafka; it then has no lag, and not an old one. */
const lagPatienceMs = 2000;

/** The runtime keeps plain numbers, and they are read at each scrape. */
export function metricsOf(runner: StreamletRunner): Registry {
  const register = new Registry();
  const common = { labelNames: ["port"], registers: [register] };
  const inlets: Ports = () =>
    Object.entries(runner.readers).map(([port, { stats }]) => [port, stats] as const);
  const outlets: Ports = () => runner.outlets.stats;

  function counter(name: string, help: string, ports: Ports, count: Count): void {
    new Counter({
      ...common,
      name: `streamwright_${name}_total`,
      help,
      collect() {
        this.reset();
        for (const [port, stats] of ports()) this.inc({ port }, stats[count]);
      },
    });
  }

  function latency(name: string, help: string, ports: Ports): void {
    new Histogram({
      ...common,
      name: `streamwright_${name}_seconds`,
      help,
      buckets,
      collect() {
        for (const [port, stats] of ports())
          for (const seconds of stats.takeLatencies()) this.observe({ port }, seconds);
      },
    });
  }

  counter("inlet_records", "Records taken.", inlets, "records");
  counter("inlet_errors", "Attempts to decode or handle a record that failed.", inlets, "errors");
  counter("inlet_dead_letters", "Records written to the dead-letter topic.", inlets, "deadLetters");
  counter("inlet_skipped", "Failed records that were dropped.", inlets, "skipped");
  counter("inlet_tombstones", "Records without a value, passed over.", inlets, "tombstones");
  counter("inlet_late", "Records that came after their window or join had closed.", inlets, "late");
  counter("outlet_records", "Records written.", outlets, "records");
  counter("outlet_errors", "Records refused as unfit or too large.", outlets, "errors");
  latency("inlet_latency", "From taking a record to the end of its handling; sampled.", inlets);
  latency("outlet_latency", "From writing a record to its acknowledgement; sampled.", outlets);
  new Gauge({
    ...common,
    name: "streamwright_inlet_lag",
    help: "Offsets of this replica's partitions that are not done.",
    async collect() {
      this.reset();
      const asked = Object.entries(runner.readers).map(async ([port, reader]) =>
        this.set({ port }, await reader.lag()),
      );
      await endsWithin(lagPatienceMs, Promise.allSettled(asked));
    },
  });
  for (const [unit, help] of [
    ["entries", "Values, timers, windows and join records held."],
    ["bytes", "An estimate of the heap that a state takes."],
  ] as const) {
    new Gauge({
      registers: [register],
      labelNames: ["state"],
      name: `streamwright_state_${unit}`,
      help,
      collect() {
        for (const { name, size } of Object.values(runner.states)) this.set({ state: name }, size[unit]);
      },
    });
  }
  registerEventTime(runner, register);
  collectDefaultMetrics({ register });
  return register;
}

function registerEventTime({ timekeepers }: StreamletRunner, register: Registry): void {
  const common = { labelNames: ["state"], registers: [register] };
  new Counter({
    ...common,
    name: "streamwright_late_dropped_total",
    help: "Late records that were dropped, as there is no `late` outlet.",
    collect() {
      this.reset();
      for (const { name, dropped } of timekeepers) this.inc({ state: name }, dropped);
    },
  });
  new Gauge({
    ...common,
    name: "streamwright_watermark_seconds",
    help: "The least watermark of this replica's partitions, since the epoch.",
    collect() {
      this.reset();
      for (const { name, watermark } of timekeepers)
        if (watermark !== undefined) this.set({ state: name }, watermark / 1000);
    },
  });
  new Gauge({
    ...common,
    labelNames: ["state", "by", "reason"],
    name: "streamwright_watermark_held_seconds",
    help: "For how long something upstream has held event time back.",
    collect() {
      this.reset();
      for (const { name, holdUp } of timekeepers) {
        if (holdUp === undefined) continue;
        this.set({ state: name, by: holdUp.by, reason: holdUp.reason }, (Date.now() - holdUp.since) / 1000);
      }
    },
  });
}
