import { setTimeout } from "node:timers/promises";
import { beforeAll, describe, expect, onTestFailed, onTestFinished, test, vi } from "vitest";
import { engineJars } from "../../src/engines/jvm/jars.ts";
import { avro } from "../../src/schema/define.ts";
import { connect } from "../log/helpers.ts";
import { uniqueName, useKafka } from "../support/kafka.ts";
import { isAlive, runLocal } from "../support/local-run.ts";
import { append, decoded, encoded, hasEngine } from "./support/jobs.ts";
import { count, counters, order, timedApp } from "./support/timed-app.ts";

const [Order, Count] = [avro(order), avro(count)];
const [hour, windowMs, start] = [3_600_000, 10_000, Date.UTC(2025, 5, 1)];
const engines = Object.keys(counters);

/** The last partition stays empty. */
const [partitions, usedPartitions] = [5, 4];

/** Five minutes of orders from a whole hour on, one partition after the other. Each is in order within a second. */
function ordersAt(hours: number, total: number) {
  const each = total / usedPartitions;
  return Array.from({ length: total }, (_, n) => ({
    partition: Math.floor(n / each),
    id: hours * 1_000_000 + n,
    at: start + hours * hour + Math.floor(((n % each) * 300_000) / each) - ((n * 7919) % 1000),
  }));
}

describe.skipIf(!((await hasEngine("flink")) && (await hasEngine("spark"))))(
  "event time on the engines",
  () => {
    const kafka = useKafka();
    beforeAll(() => Promise.all([engineJars("flink"), engineJars("spark")]));

    test("gives the batch result after changes of key, through a backlog, a silence and an outage", async () => {
      const app = uniqueName("app");
      const log = await connect(kafka.address);
      const topic = (name: string): any => ({ name, partitions });
      const expected = new Map<number, number>();
      async function send(orders: ReturnType<typeof ordersAt>) {
        const records = orders.map(({ partition, id, at }) =>
          encoded(Order, { id, product: `p${id % 3}`, shop: `s${id % 7}`, at: new Date(at) }, { partition }),
        );
        await append(log, topic(`${app}.orders`), records);
        for (const { at } of orders) {
          const since = at - (at % windowMs);
          expected.set(since, (expected.get(since) ?? 0) + 1);
        }
      }
      /** With one order half an hour on, whose own window stays open. */
      const sendAll = (hours: number, total: number) =>
        send([...ordersAt(hours, total), { partition: 0, id: -1 - hours, at: start + (hours + 0.5) * hour }]);

      async function expectBatchResult(hours: number) {
        const isDue = ([since]: number[]) => since! < start + (hours + 0.5) * hour;
        const due = [...expected].filter(isDue).sort(([a], [b]) => a - b);
        for (const [engine, outlets] of Object.entries(counters)) {
          for (const outlet of outlets) {
            const results = async () =>
              (await decoded(log, topic(`${app}-${engine}-${outlet}`), Count))
                .map(({ since, orders }) => [since.getTime(), Number(orders)])
                .filter(isDue)
                .sort(([a], [b]) => a - b);
            const place = `${engine}.${outlet} in hour ${hours}`;
            await until(async () => expect((await results()).at(-1)?.[0], place).toBe(due.at(-1)![0]));
            expect.soft(await results(), place).toEqual(due);
          }
        }
      }

      await append(log, topic(`${app}.refunds`), []);
      await sendAll(0, 60_000);
      const scales = ["rekey=2", "flink=2"].flatMap((scale) => ["--scale", scale]);
      const run = await runLocal(timedApp(app), ["--kafka", kafka.address, ...scales]);
      onTestFailed(() => console.error(run.lines.slice(-60).join("\n")));
      async function until(check: () => unknown) {
        await vi.waitFor(() => run.events("crashed").length > 0 || check(), {
          timeout: 240_000,
          interval: 1000,
        });
        expect(run.events("crashed")).toEqual([]);
      }
      const expectLogged = (line: RegExp) =>
        until(() => {
          for (const engine of engines) expect(run.logs(engine)).toContainEqual(expect.stringMatching(line));
        });
      await expectBatchResult(0);

      // Longer than the idle timeout.
      await setTimeout(14_000);
      await sendAll(1, 6000);
      await expectBatchResult(1);

      // The other replica goes on with its partitions.
      const { pid } = run.events("started").find(({ streamlet }) => streamlet === "rekey");
      const thaw = () => void (isAlive(pid) && process.kill(pid, "SIGCONT"));
      onTestFinished(thaw);
      process.kill(pid, "SIGSTOP");
      await sendAll(2, 6000);
      await expectLogged(/`mixed` is held back by `rekey`/);
      thaw();
      await expectBatchResult(2);

      for (const engine of engines) expect(run.logs(engine).join("\n")).not.toContain("late records");
      await send([{ partition: 1, id: -100, at: start }]);
      await expectLogged(/late records.*: 1 more, 1 since it started/);
      expect(await run.interrupt()).toBe(0);
    }, 1_200_000);
  },
);
