import { Counter, collectDefaultMetrics, Registry } from "prom-client";
import type { Run } from "./run.ts";

/** The runtime keeps plain numbers and they are read at each scrape, so metrics cost a record nothing. */
export function metricsOf(run: Run): Registry {
  const register = new Registry();
  collectDefaultMetrics({ register });
  const counter = (name: string, help: string, read: () => (readonly [string, number])[]): Counter =>
    new Counter({
      name,
      help,
      labelNames: ["port"],
      registers: [register],
      collect() {
        this.reset();
        for (const [port, count] of read()) this.inc({ port }, count);
      },
    });
  counter("streamwright_inlet_records_total", "Records taken by an inlet.", () =>
    Object.entries(run.intakes).map(([port, { taken }]) => [port, taken]),
  );
  counter("streamwright_outlet_records_total", "Records written to an outlet.", () =>
    [...run.outputs.counts].map(([port, { written }]) => [port, written]),
  );
  return register;
}
