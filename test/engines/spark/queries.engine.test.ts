import { describe, expect, test } from "vitest";
import { mapValues } from "../../../src/common/collections.ts";
import { sparkSql } from "../../../src/engines/index.ts";
import { noteOf } from "../../../src/runtime/topics/dead-letters.ts";
import { param } from "../../../src/streamlet/params.ts";
import { inlet, outlet } from "../../../src/streamlet/ports.ts";
import { connect, readAll } from "../../log/helpers.ts";
import { logical } from "../../schema/support.ts";
import { useJavaClient } from "../../support/java-client.ts";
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

const Visit = schemaOf("Visit", { page: "string", at: timestamp });
const Count = schemaOf("Count", { page: "string", visits: "long" });
const visit = (page: string, second = 0) => encoded(Visit, { page, at: new Date(second * 1000) });

const hostile = [
  "",
  "it's",
  "'; DROP VIEW visits; --",
  "\\",
  "\\' OR TRUE --",
  "\\u0041 \\n \\% \\_ \\101",
  `\${env:HOME} \${spark.app.name} $$ \\$`,
  ':text0 ? /* " `',
  "two\r\nlines\t\u0000\u001a\u2028 é😀",
];

describe.skipIf(!(await hasEngine("spark")))("on Spark", () => {
  const kafka = useKafka();
  const java = useJavaClient(kafka);

  test("parameters stay values, and a duration sizes a window", async () => {
    const Values = schemaOf("Values", {
      texts: { type: "array", items: "string" },
      ...{ written: "string", least: "long", tiny: "double", no: "boolean", bytes: "long", later: timestamp },
      ...{ widened: decimal(12, 2), absent: ["null", "int"], zone: "string" },
    });
    const texts = Object.fromEntries(hostile.map((text, at) => [`text${at}`, text]));
    const streamlet = sparkSql({
      inlets: { visits: inlet(Visit) },
      watermarks: { visits: { time: "at" } },
      params: {
        ...mapValues(texts, () => param.string()),
        ...{ least: param.int(), tiny: param.double(), no: param.boolean(), bytes: param.size() },
        gap: param.duration(),
      },
      outlets: { values: outlet(Values), sessions: outlet(Count), sliding: outlet(Count) },
      sql: {
        values: `SELECT array(${Object.keys(texts).map((name) => `:${name}`)}) AS texts, '\${env:HOME} \\' :no' AS written,
            0L-:least AS least, :tiny AS tiny, :no AS no, :bytes AS bytes, at + :gap AS later,
            7 AS widened, NULL AS absent, current_timezone() AS zone
          FROM visits WHERE page = 'first'`,
        sessions:
          "SELECT page, COUNT(*) visits FROM visits WHERE page <> :text0 GROUP BY page, session_window(at, :gap)",
        sliding: `WITH counts AS (SELECT COUNT(*) visits, window FROM visits GROUP BY window(at, '3 seconds', :gap))
          SELECT string(unix_millis(window.start)) page, visits FROM counts`,
      },
    });
    const params = { ...texts, least: -(2 ** 31), tiny: 1e-300, no: false, bytes: 2 ** 40, gap: 1500 };
    const binding = bind(streamlet, kafka.address, { params });
    const log = await connect(kafka.address);
    const visits = [visit("first"), visit("a", 1), visit("a", 2), visit("a", 4), visit("end", 60)];
    await append(log, binding.inlets.visits!.topic, visits);

    const run = await launch(streamlet, binding, { bounded: true });
    await run.succeeds();

    const { values, sessions, sliding } = binding.outlets;
    expect(await decoded(log, values!.topic, Values)).toEqual([
      {
        ...{ texts: hostile, written: `\${env:HOME} ' :no`, least: 2n ** 31n, tiny: 1e-300, no: false },
        ...{ bytes: 2n ** 40n, later: new Date(1500), widened: "7.00", absent: null, zone: "UTC" },
      },
    ]);
    const counts = async ({ topic }) =>
      (await decoded(log, topic, Count)).map(({ page, visits }) => `${page}: ${visits}`).sort();
    expect(await counts(sessions!)).toEqual(["a: 1", "a: 2", "first: 1"]);
    expect(await counts(sliding!)).toEqual(["-1500: 2", "0: 3", "1500: 2", "3000: 1"]);
    expect(run.output()).toBe("");
  });

  test("an inlet reads committed records from its start, and sets a bad one aside once", async () => {
    const Wall = schemaOf("Wall", { page: "string", at: logical("long", "local-timestamp-millis") });
    const Page = schemaOf("Page", { page: "string" });
    const tables = {
      aborted: "txn",
      fromOffset: "offset",
      fromTime: "timed",
      fromEnd: "latest",
      all: "many",
      a: "wall",
    };
    const streamlet = sparkSql({
      inlets: {
        ...mapValues({ txn: 0, offset: 0, timed: 0, latest: 0, many: 0 }, () => inlet(Visit)),
        wall: inlet(Wall),
      },
      outlets: { ...mapValues(tables, () => outlet(Page)), b: outlet(Page), joined: outlet(Page) },
      sql: {
        ...mapValues(tables, (table) => `SELECT page FROM \`${table}\` WHERE page <> '' AND year(at) > 0`),
        b: "SELECT page FROM wall",
        joined: "SELECT page FROM timed JOIN txn USING (page)",
      },
    });
    const inlets = {
      offset: { start: { offsets: { 0: 2 } } },
      timed: { start: { time: 2000 } },
      latest: { start: "latest" },
    };
    const binding = bind(streamlet, kafka.address, { inlets } as any);
    const topicOf = (name: string) => binding.inlets[name]!.topic;
    const log = await connect(kafka.address);
    const pages = await Promise.all(["a", "b", "c"].map((page) => visit(page)));
    const timed = pages.map((record, at) => ({ ...record, timestamp: 1000 * (at + 1) }));
    const kept = { settings: { "retention.ms": "-1" } };
    for (const name of ["offset", "timed", "latest"]) await append(log, { ...topicOf(name), ...kept }, timed);

    await append(log, topicOf("txn"), []);
    for (const [at, outcome] of (["abort", "commit", "abort"] as const).entries()) {
      await java.produce(topicOf("txn").name, [pages[at]!], { "transactional.id": binding.app });
      await java.endTransaction(binding.app, outcome);
    }
    for (const [at, suffix] of ["m1", "m2", "m1.dead-letters"].entries())
      await append(log, { ...topicOf("many"), name: `${binding.app}.${suffix}` }, [pages[at]!]);
    Object.assign(topicOf("many"), { managed: false, pattern: `${binding.app}\\.m\\d.*` });
    const walls = [2n ** 62n, 5n].map((at) => encoded(Wall, { page: `at ${at}`, at }));
    await append(log, topicOf("wall"), walls);

    await (await launch(streamlet, binding, { bounded: true })).succeeds();

    const written = Object.entries(binding.outlets).map(async ([name, { topic }]) => [
      name,
      (await decoded(log, topic, Page)).map(({ page }) => page).sort(),
    ]);
    expect(Object.fromEntries(await Promise.all(written))).toEqual({
      ...{ aborted: ["b"], fromOffset: ["c"], fromTime: ["b", "c"], fromEnd: [], all: ["a", "b"] },
      ...{ a: ["at 5"], b: ["at 5"], joined: ["b"] },
    });
    expect((await readAll(log, binding.inlets.wall!.deadLetters)).map(noteOf)).toMatchObject([
      { offset: 0, error: expect.stringMatching(/^`at` holds .* beyond Spark's timestamps/) },
    ]);
  });

  test.each([
    ["update", ["a: 2", "b: 2", "a: 3", "c: 1"]],
    ["complete", ["a: 2", "a: 2", "b: 2", "a: 3", "b: 2", "c: 1"]],
  ] as const)("`%s` writes what it should of each batch", async (outputMode, expected) => {
    const streamlet = sparkSql({
      inlets: { visits: inlet(Visit) },
      outlets: { out: outlet(Count, { key: "page" }) },
      sql: { out: `SELECT page, COUNT(*) visits FROM visits GROUP BY page` },
      outputMode,
    });
    const config = { "spark.streamwright.maxRecordsPerBatch": "2", "spark.sql.shuffle.partitions": "1" };
    const binding = bind(streamlet, kafka.address, { config });
    const log = await connect(kafka.address);
    await append(
      log,
      binding.inlets.visits!.topic,
      [..."aabbac"].map((page) => visit(page)),
    );

    await (await launch(streamlet, binding, { bounded: true })).succeeds();

    const counts = (await decoded(log, binding.outlets.out!.topic, Count)).map(
      ({ page, visits }) => `${page}: ${visits}`,
    );
    for (const page of "abc") {
      const own = (all: readonly string[]) => all.filter((count) => count.startsWith(page));
      expect(own(counts)).toEqual(own(expected));
    }
  });

  test("a row that does not fit ends the job with one message, which names the field", async () => {
    const streamlet = sparkSql({
      inlets: { visits: inlet(Visit) },
      outlets: { out: outlet(Count) },
      sql: { out: "SELECT page, try_cast(page AS BIGINT) visits FROM visits" },
    });
    const binding = bind(streamlet, kafka.address);
    await append(await connect(kafka.address), binding.inlets.visits!.topic, [visit("home")]);

    const run = await launch(streamlet, binding);

    expect(await run.ended).toBe("exit code 1");
    expect(run.output()).toMatch(
      /^error: The query of `out` failed\. .*`visits` is NULL, and it is not optional[^\n]*$/,
    );
  });
});
