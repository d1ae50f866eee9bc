import { avro, inlet, outlet, param, streamlet, volume } from "streamwright";
import { container, flinkSql, sparkSql } from "streamwright/engines";
import { Reading, Sample } from "#schemas/compat";
import { Event, lines } from "./event.ts";

const timestamp = { type: "long", logicalType: "timestamp-millis" };

const Tick = avro<{ name: string; n: number; madeAt: Date }>({
  type: "record",
  name: "Tick",
  fields: [
    { name: "name", type: "string" },
    { name: "n", type: "int" },
    { name: "madeAt", type: timestamp },
  ],
});

const Sum = avro<{ name: string; since: Date; ticks: bigint; total: bigint }>({
  type: "record",
  name: "Sum",
  fields: [
    { name: "name", type: "string" },
    { name: "since", type: timestamp },
    { name: "ticks", type: "long" },
    { name: "total", type: "long" },
  ],
});

const job = {
  inlets: { ticks: inlet(Tick) },
  outlets: { copies: outlet(Tick, { key: "name" }), sums: outlet(Sum, { key: "name" }) },
  params: { every: param.duration({ default: "40 seconds" }) },
  // No record is late, in whatever order the partitions arrive.
  watermarks: { ticks: { time: "madeAt", lateness: "10 minutes" } },
} as const;

export const SumsOnFlink = flinkSql({
  ...job,
  sql: {
    copies: "SELECT * FROM ticks",
    sums: `SELECT name, window_start AS since, COUNT(*) AS ticks, SUM(CAST(n AS BIGINT)) AS total
      FROM TUMBLE(TABLE ticks, DESCRIPTOR(madeAt), :every) GROUP BY name, window_start, window_end`,
  },
});

export const SumsOnSpark = sparkSql({
  ...job,
  sql: {
    copies: "SELECT * FROM ticks",
    sums: `SELECT name, window.start AS since, COUNT(*) AS ticks, SUM(n) AS total
      FROM ticks GROUP BY name, window(madeAt, :every)`,
  },
});

/** Stands on both sides of a job: turns events into its input, and its output into lines. */
export const Harness = streamlet({
  inlets: { in: inlet(Event), copies: inlet(Tick), sums: inlet(Sum) },
  outlets: { ticks: outlet(Tick, { key: "name" }), out: lines },
  logic({ inlets, outlets }) {
    inlets.in.map(({ key, n, time }) => ({ name: key, n, madeAt: new Date(time * 1000) })).to(outlets.ticks);
    inlets.copies.map(({ n }) => `copy ${n}`).to(outlets.out);
    inlets.sums
      .map(({ name, since, ticks, total }) => `sum ${name} ${+since / 1000} ${ticks} ${total}`)
      .to(outlets.out);
  },
});

export const Foreign = container({
  image: "registry.example.com/compat/foreign:1.0",
  command: ["/app/foreign"],
  inlets: { in: inlet(Reading) },
  outlets: { readings: outlet(Reading, { key: "device" }), samples: outlet(Sample) },
  params: { limit: param.size({ default: "1 KiB" }) },
  volumes: { scratch: volume("/mnt/scratch") },
});
