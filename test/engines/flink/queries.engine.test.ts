import { describe, expect, test } from "vitest";
import { mapValues } from "../../../src/common/collections.ts";
import { flinkSql } from "../../../src/engines/index.ts";
import { param } from "../../../src/streamlet/params.ts";
import { inlet, outlet } from "../../../src/streamlet/ports.ts";
import { connect, readAll, text } from "../../log/helpers.ts";
import { docSamples } from "../../support/docs.ts";
import { useKafka } from "../../support/kafka.ts";
import {
  append,
  bind,
  decimal,
  decoded,
  encoded,
  hasEngine,
  launch,
  schemaOf,
  timestamp,
} from "../support/jobs.ts";

const Sale = schemaOf("Sale", { shop: "string", amount: decimal(6, 2), soldAt: timestamp });
const Daily = schemaOf("Daily", { shop: "string", since: timestamp, total: decimal(8, 2) });
const Pair = schemaOf("Pair", { earlier: timestamp, later: timestamp });
const Count = schemaOf("Count", { shop: "string", sales: "long" });
const Word = schemaOf("Word", { word: "string" });

const texts = {
  quotes: `'; DROP VIEW sales; -- "\`'' /* :quotes`,
  slashes: "a\\'b\\\\n\\u0041\\",
  lines: "one\r\n'two'\t\\0041\u0000",
  abroad: "ключ 😀 $1 ${x} %s ",
  blank: "",
};

describe.skipIf(!(await hasEngine("flink")))("on Flink", () => {
  const kafka = useKafka();

  test("parameters, windows, joins, updates and start positions work in one job", async () => {
    const Given = schemaOf("Given", {
      ...mapValues(texts, () => "string"),
      ...{ least: "long", tiny: "double", yes: "boolean", bytes: "long", shifted: timestamp, far: timestamp },
    });
    const words = ["plain", "offset", "timed", "latest", "matching", "empty"];
    const streamlet = flinkSql({
      inlets: { sales: inlet(Sale), ...Object.fromEntries(words.map((name) => [name, inlet(Word)])) },
      watermarks: { sales: { time: "soldAt", lateness: "1 minute" } },
      outlets: {
        given: outlet(Given),
        daily: outlet(Daily, { key: "shop" }),
        pairs: outlet(Pair),
        lonely: outlet(Count, { key: "shop" }),
        words: outlet(Word),
      },
      params: {
        ...mapValues(texts, () => param.string()),
        ...{ least: param.int(), tiny: param.double(), yes: param.boolean(), bytes: param.size() },
        ...{ window: param.duration(), shift: param.duration(), far: param.duration() },
      },
      sql: {
        given: `SELECT ${Object.keys(texts).map((name) => `:${name} AS ${name}`)},
          1-:least AS \`least\`, :tiny AS tiny, :yes AS yes, :bytes AS \`bytes\`,
          soldAt + :shift AS shifted, soldAt + :far AS far
          FROM sales WHERE shop = :quotes`,
        daily: `SELECT shop, window_start AS since, SUM(amount) AS total
          FROM TUMBLE(TABLE sales, DESCRIPTOR(soldAt), :window) WHERE shop = 'north'
          GROUP BY shop, window_start, window_end`,
        pairs: `SELECT a.soldAt AS earlier, b.soldAt AS later FROM sales a, sales b
          WHERE a.shop = b.shop AND b.soldAt BETWEEN a.soldAt + INTERVAL '1' SECOND AND a.soldAt + INTERVAL '1' HOUR`,
        lonely:
          "SELECT shop, COUNT(*) AS sales FROM sales WHERE shop = 'north' GROUP BY shop HAVING COUNT(*) < 3",
        words: words.map((name) => `SELECT '${name} ' || word AS word FROM \`${name}\``).join(" UNION ALL "),
      },
    } as any);
    const day = 86_400_000;
    const binding = bind(streamlet, kafka.address, {
      params: {
        ...texts,
        least: -5,
        tiny: -1.5e-300,
        yes: true,
        bytes: 2 ** 40,
        window: day,
        shift: 3_661_001,
        far: 400 * day,
      },
      config: { "table.local-time-zone": "Asia/Kolkata" },
      inlets: {
        offset: { start: { offsets: { 0: 2 } } },
        timed: { start: { time: 2000 } },
        latest: { start: "latest" },
      },
    });
    const { inlets, outlets } = binding;
    const log = await connect(kafka.address);

    const sale = (shop: string, amount: string, time: string) =>
      encoded(Sale, { shop, amount, soldAt: new Date(time) });
    await append(log, inlets.sales!.topic, [
      sale("north", "9999.99", "2024-05-01T10:00:00Z"),
      sale("north", "0.02", "2024-05-01T18:29:59.999Z"),
      sale("north", "5.00", "2024-05-01T18:31:00Z"),
      sale(texts.quotes, "1.00", "2024-05-03T00:00:00Z"),
    ]);
    const abc = ["a", "b", "c"].map((word, at) => encoded(Word, { word }, { timestamp: (at + 1) * 1000 }));
    // Or the broker's next look at retention would delete these records of 1970.
    const kept = { settings: { "retention.ms": "-1" } };
    for (const name of words.slice(0, -1)) await append(log, { ...inlets[name]!.topic, ...kept }, abc);
    await append(log, { ...inlets.matching!.topic, name: `${binding.app}.matching.dead-letters` }, abc);
    Object.assign(inlets.matching!.topic, {
      name: "unused",
      managed: false,
      pattern: `${binding.app}\\.match.*`,
    });

    await (await launch(streamlet, binding, { bounded: true, parallelism: 2 })).succeeds();

    expect.soft(await decoded(log, outlets.given!.topic, Given)).toEqual([
      {
        ...texts,
        ...{ least: 6n, tiny: -1.5e-300, yes: true, bytes: 2n ** 40n },
        ...{ shifted: new Date("2024-05-03T01:01:01.001Z"), far: new Date("2025-06-07T00:00:00Z") },
      },
    ]);
    expect.soft(await decoded(log, outlets.daily!.topic, Daily)).toEqual([
      { shop: "north", since: new Date("2024-04-30T18:30:00Z"), total: "10000.01" },
      { shop: "north", since: new Date("2024-05-01T18:30:00Z"), total: "5.00" },
    ]);
    expect
      .soft(await decoded(log, outlets.pairs!.topic, Pair))
      .toEqual([{ earlier: new Date("2024-05-01T18:29:59.999Z"), later: new Date("2024-05-01T18:31:00Z") }]);
    const changes = await decoded(log, outlets.lonely!.topic, Count);
    expect.soft(changes.map((change) => change?.sales ?? null)).toEqual([1n, null, 2n, null]);
    expect
      .soft((await readAll(log, outlets.lonely!.topic.name)).map(({ key }) => text(key)))
      .toEqual(Array(4).fill("north"));
    expect((await decoded(log, outlets.words!.topic, Word)).map(({ word }) => word).sort()).toEqual([
      ...["matching a", "matching b", "matching c", "offset c"],
      ...["plain a", "plain b", "plain c", "timed b", "timed c"],
    ]);
  });

  test("a stateless query goes on from its group's offsets, and stops at a record if `on-error` says so", async () => {
    const streamlet = flinkSql({
      inlets: { in: inlet(Word) },
      outlets: { out: outlet(Word) },
      sql: { out: "SELECT * FROM `in`" },
    });
    const { code } = docSamples("docs/flink.md").find(({ title }) => title === "flink.conf")!;
    const [, setting, value] = /\.config\.(\S+) = (\S+)/.exec(code)!;
    const binding = bind(streamlet, kafka.address, {
      onError: { action: "fail" },
      config: { [setting!]: value! },
    });
    const { topic, group } = binding.inlets.in!;
    const log = await connect(kafka.address);
    await append(log, topic, [encoded(Word, { word: "had" }), encoded(Word, { word: "new" })]);
    await log.moveGroup(group, [{ topic: topic.name, partition: 0, offset: 1 }]);

    const run = await launch(streamlet, binding);
    await run.until(async () =>
      expect(await log.committed(group, topic.name)).toMatchObject([{ offset: 2 }]),
    );
    expect(await decoded(log, binding.outlets.out!.topic, Word)).toEqual([{ word: "new" }]);
    // With no transaction, there is no marker after it.
    expect(await log.partitions(binding.outlets.out!.topic.name)).toMatchObject([{ end: 1 }]);
    await append(log, topic, [encoded(Word, { word: "" }, { value: Uint8Array.of(2, 0xff) })]);
    expect(await run.ended).toBe("exit code 1");
    expect(run.output()).toContain(
      `error: The inlet \`in\` cannot read offset 2 of partition 0 of \`${topic.name}\`: \`word\` holds bytes that are not UTF-8.`,
    );
  });
});
