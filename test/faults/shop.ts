import { expect } from "vitest";
import { text } from "../log/helpers.ts";
import type { useJavaClient } from "../support/java-client.ts";
import type { Sale } from "./app/sales.ts";
import { type Deployment, deploy, sessionOf, sessions, until } from "./deployment.ts";
import { compare } from "./reckoning.ts";

export const stages = ["dedupe", "count", "report"];

/** Three shops write `sales`, so at least one of its partitions stays empty. */
const blueprint = {
  streamlets: { till: "Till", dedupe: "Dedupe", count: "CountItems", report: "Report" },
  topics: {
    sales: { producers: ["till.out"], consumers: ["dedupe.in"], partitions: 4 },
    unique: { producers: ["dedupe.out"], consumers: ["count.in", "report.sales"], partitions: 3 },
    counts: { producers: ["count.out"], consumers: ["report.in", "report.counts"], partitions: 3 },
    results: { producers: ["report.out"], partitions: 2 },
  },
};

/** The lines of `Report` in app/sales.ts, worked out in one batch with none of the runtime. */
function reckon(reported: readonly Sale[]): string[] {
  const sales = [...new Map(reported.map((sale) => [sale.id, sale])).values()];
  function countBy(size: number, keyOf: (sale: Sale) => string) {
    const counts = new Map<string, number>();
    for (const sale of sales) {
      const window = `${sale.time - (sale.time % size)} ${keyOf(sale)}`;
      counts.set(window, (counts.get(window) ?? 0) + 1);
    }
    return counts;
  }
  const totals = countBy(2000, ({ item }) => item.slice(-1));
  const counts = countBy(500, ({ item }) => item);
  function near({ id, item, time }: Sale) {
    const starts = [time - (time % 500), time - (time % 500) + 500];
    const found = starts
      .filter((start) => Math.abs(start - time) <= 300 && counts.has(`${start} ${item}`))
      .map((start) => `${start} ${counts.get(`${start} ${item}`)}`);
    return (found.length > 0 ? found : ["none"]).map((count) => `near ${time} ${id} ${count}`);
  }
  return [
    ...[...totals].map(([window, total]) => `total ${window} ${total}`),
    ...sales.filter(({ id }) => id % 10 === 0).flatMap(near),
  ];
}

const timeOf = (line: string) => Number(line.split(" ")[1]);

/** A topic's lines as they come. This view only sets the pace: verdicts rest on what Java's client reads. */
export async function follow(app: Deployment, topic: string) {
  const seen: string[] = [];
  const batches = await app.log.read(app.topic(topic), { from: "start", follow: true });
  void (async () => {
    for await (const { records } of batches) for (const { value } of records) seen.push(text(value)!);
  })().catch(() => {});
  return seen;
}

/** Deploys app/sales.ts and starts nothing. Its till reports the sales between two times, or from `start` on. */
export async function openShop(
  address: string,
  java: ReturnType<typeof useJavaClient>,
  times: { start: number; end?: number } = { start: Date.now() },
) {
  const config = `${sessionOf(sessions.short)}\nstreamlets.till.config-parameters ${JSON.stringify(times)}`;
  const app = await deploy(address, blueprint, config);
  await app.createTopics();
  const seen = await follow(app, "results");
  const read = async (topic: string) =>
    (await java.consume(app.topic(topic))).map(({ value }) => text(value)!);

  /** Resolves when a window that begins after this time has come through all stages. */
  const flowing = (time = Date.now()) =>
    until(() => {
      const latest = seen.findLast((line) => line.startsWith("total")) ?? "total 0";
      expect(timeOf(latest), "the latest total").toBeGreaterThan(time);
    });

  return {
    app,
    flowing,
    /** Demands the exact results of all sales so far. */
    async check() {
      const before = times.end === undefined ? Date.now() : Number.POSITIVE_INFINITY;
      await flowing(times.end === undefined ? before + 2000 : times.end - 4000);
      const isDue = (line: string) => timeOf(line) < before;
      const expected = reckon((await read("sales")).map((line) => JSON.parse(line))).filter(isDue);
      // If some never come, the comparison below names them.
      await until(() => expect(seen.filter(isDue).length).toBeGreaterThanOrEqual(expected.length)).catch(
        () => {},
      );
      expect(compare(expected, (await read("results")).filter(isDue))).toEqual({ missing: [], extra: [] });
      console.log(`${expected.length} results`);
    },
  };
}
