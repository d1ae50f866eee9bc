import { existsSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, test, vi } from "vitest";
import { fileEgress } from "../../../src/connectors/index.ts";
import { avro } from "../../../src/streamlet/index.ts";
import { rig } from "../../runtime/rig.ts";
import { logical, record } from "../../schema/support.ts";
import { tempFolder } from "../../support/files.ts";
import { Int, Reading, range, started } from "../../support/streamlets.ts";
import { query } from "./duckdb.ts";

const filesIn = (folder, pattern = /\.(jsonl|csv|parquet)$/) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((path) => pattern.test(path))
    .sort();
const numbersIn = (folder) =>
  filesIn(folder).map((path) => readFileSync(join(folder, path), "utf8").trim().split("\n").map(Number));

test("a file appears when its first record has waited `roll-interval`, and at a stop", async () => {
  const output = tempFolder();
  const t = await started(fileEgress(Int), {
    volumes: { output },
    params: { directory: "a/b", "max-buffer": 0 },
  });
  await t.inlets.in.send(1);
  await t.clock.advance("59 s");
  await t.inlets.in.send(2);
  expect(filesIn(output)).toEqual([]);
  await t.clock.advance("1 s");
  expect(filesIn(output)).toEqual([expect.stringMatching(/^a\/b\/part-0-00000001-[\da-f]{16}\.jsonl$/)]);
  await t.clock.advance("1 hour");
  await t.inlets.in.send(3);
  await t.stop();
  expect(numbersIn(output)).toEqual([[1, 2], [3]]);
  expect(filesIn(output, /\.(tmp|lease)$/)).toEqual([]);
});

test.each(["jsonl", "csv", "parquet"])("%s files are rolled near `roll-size`", async (format) => {
  const output = tempFolder();
  const t = await started(fileEgress(Reading), {
    volumes: { output },
    params: { format, "roll-size": "10 kB" },
  });
  await t.inlets.in.send(...range(4000).map((n) => ({ id: `r${n}`, value: n / 7 })));
  await t.stop();
  const sizes = filesIn(output)
    .map((path) => statSync(join(output, path)).size)
    .slice(0, -1);
  expect(sizes.length).toBeGreaterThan(2);
  expect(sizes.filter((size) => size < 9500 || size > 12_000)).toEqual([]);
  expect(
    await query(`SELECT count(*)::INT n, count(DISTINCT id)::INT ids FROM '${output}/**/*.${format}'`),
  ).toEqual([{ n: 4000, ids: 4000 }]);
});

test("no more than `max-buffer` waits in memory, over all folders", async () => {
  const t = await started(fileEgress(Reading), { params: { "folders-by": "id", "max-buffer": "2 kB" } });
  await t.inlets.in.send(...range(1000).map((n) => ({ id: `${n % 10}`, value: 1 })));
  const staged = filesIn(t.volumes.output, /\.tmp$/).map(
    (path) => statSync(join(t.volumes.output, path)).size,
  );
  expect(staged.reduce((a, b) => a + b)).toBeGreaterThan(1000 * '{"id":"0","value":1}\n'.length - 2000);
});

test("Parquet files are rolled before the descriptions of their row groups fill the memory", async () => {
  const t = await started(fileEgress(Reading), { params: { format: "parquet", "max-buffer": 0 } });
  await t.inlets.in.send(...range(13).map((value) => ({ id: "x".repeat(100_000), value })));
  expect(filesIn(t.volumes.output)).toHaveLength(2);
});

test("`max-open-files` rolls a partition's files", async () => {
  const t = await started(fileEgress(Reading), { params: { "folders-by": "id", "max-open-files": 3 } });
  await t.inlets.in.send(...range(7).map((n) => ({ id: `${n}`, value: 1 })));
  expect(filesIn(t.volumes.output)).toHaveLength(6);
});

const Visit = avro<any>(
  record("Visit", {
    place: record("Place", { city: ["null", "string"] }),
    time: logical("long", "timestamp-millis"),
    copy: ["null", "string"],
    tags: { type: "array", items: "int" },
  }),
);
const visit = (city) => ({ place: { city }, time: new Date("2025-01-31T23:30:00Z"), copy: city, tags: [] });

test("any text makes one folder, from which DuckDB reads it back", async () => {
  const cities = [
    "Oslo",
    "São Paulo",
    "../../x",
    "..",
    "/",
    "a\\b",
    "a=b%2F",
    "*?[",
    "\n",
    "NULL",
    "x.parquet",
    "__HIVE_DEFAULT_PARTITION__",
    null,
  ];
  const home = tempFolder();
  const output = join(home, "a/b/out");
  const t = await started(fileEgress(Visit), {
    volumes: { output },
    params: { format: "parquet", "folders-by": "place.city, hour(time)" },
    onError: {},
  });
  await t.inlets.in.send(...[...cities, "\0", "é".repeat(125)].map(visit));
  await t.stop();
  expect(
    filesIn(home).filter(
      (path) => !/^a\/b\/out\/place\.city=[^/]+\/time_hour=2025-01-31T23\/part-[^/]+$/.test(path),
    ),
  ).toEqual([]);
  expect(readdirSync(output)).toEqual(
    expect.arrayContaining(["place.city=São%20Paulo", "place.city=..%2F..%2Fx", "place.city=%00"]),
  );
  const rows = await query(
    `SELECT "place.city" city, copy FROM read_parquet('${output}/**/*.parquet', hive_partitioning = true)`,
  );
  expect(rows).toHaveLength(cities.length + 1);
  expect(rows.filter(({ city, copy }) => city !== copy)).toEqual([]);
  expect(t.deadLetters()).toMatchObject([
    { attempts: 1, error: expect.stringContaining("`place.city` is too long") },
  ]);
});

test("a time makes folders by year, month and day", async () => {
  const t = await started(fileEgress(Visit), {
    params: { "folders-by": "year(time),month(time), day( time )", "roll-size": 1 },
  });
  await t.inlets.in.send(visit(""));
  expect(filesIn(t.volumes.output)[0]).toMatch(
    /^time_year=2025\/time_month=2025-01\/time_day=2025-01-31\/part/,
  );
});

test.each([
  [
    { "folders-by": "city" },
    "`city` is no field that holds a single value. Those are: `place.city`, `time`, `copy`.",
  ],
  [{ "folders-by": "tags" }, "`tags` is no field that holds a single value"],
  [{ "folders-by": "day(copy)" }, "`copy` is no field that holds a time. Those are: `time`."],
  [{ "folders-by": "copy, copy" }, "has `copy` twice"],
  [{ "roll-size": 0 }, "`roll-size` must be at least 1"],
  ...["../x", "/x", "a/../../b", "_commits"].map((directory) => [{ directory }, "does not match"]),
])("it does not start with %j", async (params, message) => {
  await expect(started(fileEgress(Visit), { params })).rejects.toThrow(message);
});

const log = "_commits/jsonl/to-in-0";
const linesOf = (file) =>
  readFileSync(file, "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

test("the log is compacted as it grows, and lists every file", async () => {
  const t = await started(fileEgress(Int), { params: { "roll-size": 1 } });
  const { output } = t.volumes;
  await t.inlets.in.send(...range(41));
  const entries = readdirSync(join(output, log));
  expect(entries).toEqual(["000000000040.compact", "000000000041.commit"]);
  const [compact, commit] = entries.map((name) => linesOf(join(output, log, name)));
  expect(commit).toEqual([
    { formatVersion: 1, offsets: [{ from: 0, to: 40, id: expect.stringMatching(/^[\da-f]{32}$/) }] },
    { path: filesIn(output)[40], records: 1, bytes: 3 },
  ]);
  expect([...compact.slice(1), commit[1]].map(({ path }) => path)).toEqual(filesIn(output));
});

/** On the real runtime, with a topic that the test fills first and whose group it can move. */
async function replaying(output, records) {
  const r = await rig();
  await r.write(records);
  const egress = fileEgress(Int);
  const params = {
    format: "jsonl",
    directory: "",
    "folders-by": "",
    "roll-size": 1e6,
    "roll-interval": 1e6,
    "max-open-files": 9,
    "max-buffer": 1e6,
  };
  const configured = {
    ...egress,
    logic: (context) => egress.logic({ ...context, params, volumes: { output } }),
  };
  return async (from) => {
    await r.log.moveGroup("group", [{ topic: "in", partition: 0, offset: from }]);
    r.logs.length = 0;
    const run = r.start(configured);
    await vi.waitFor(() => expect(run.readers.in.stats.records).toBe(records.length - from), {
      timeout: 30_000,
      interval: 5,
    });
    expect(await run.stop()).toBeUndefined();
    expect(await r.committed()).toBe(records.length);
    return r.logs.filter(({ level }) => level === "warn").map(({ msg }) => msg);
  };
}

test("after a reset of the offsets it writes just what the files lack, and says what it passes over", async () => {
  const output = tempFolder();
  const runFrom = await replaying(output, range(6));
  expect(await runFrom(4)).toEqual([]);
  expect(await runFrom(2)).toEqual([
    expect.stringContaining("offsets 4 to 5 of topic `in`, partition 0 already"),
  ]);
  expect(await runFrom(3)).toEqual([expect.stringContaining("offsets 3 to 5")]);
  await runFrom(0);
  expect(numbersIn(output)).toEqual([
    [4, 5],
    [2, 3],
    [0, 1],
  ]);
});

test.each([2, 3, 5])("a topic made anew with %i records is written whole", async (count) => {
  const output = tempFolder();
  await (await replaying(output, [1, 2, 3]))(0);
  const runFrom = await replaying(output, range(count, 10));
  expect(await runFrom(0)).toEqual([expect.stringContaining("made anew")]);
  await runFrom(0);
  expect(numbersIn(output)).toEqual([[1, 2, 3], range(count, 10)]);
});

test("a log of format 1 is read, its last commit finished, and what was not committed removed", async () => {
  const output = tempFolder({
    "_commits/jsonl/in-0/000000000020.compact":
      '{"formatVersion":1,"offsets":[{"from":0,"to":0,"id":"00000000000000000000000000000000"}]}\n{"path":"part-0-00000020-aa.jsonl","records":1,"bytes":2}\n',
    "_commits/jsonl/in-0/000000000021.commit":
      '{"formatVersion":1,"offsets":[{"from":0,"to":1,"id":"26d7a33a3533454b498351839d45c579"}]}\n{"path":"part-0-00000021-bb.jsonl","records":1,"bytes":2}\n\n',
    "part-0-00000020-aa.jsonl": "1\n",
    "_staging/jsonl/in-0/part-0-00000021-bb.tmp": "2\n",
    "_staging/jsonl/in-0/part-0-00000022-cc.tmp": "3",
    "_staging/jsonl/in-0/dd.lease/entry.tmp": "{",
  });
  await (await replaying(output, [1, 2, 3]))(0);
  expect(numbersIn(output)).toEqual([[1], [2], [3]]);
  expect(readdirSync(join(output, "_staging/jsonl/in-0"))).toEqual([]);
});

const header = '{"formatVersion":1,"offsets":[]}\n';
test.each([
  ['{"formatVersion":2}\n', "has format 2, and this version knows only 1"],
  ["", "Line 1 of the commit log's"],
  ['{"formatVersion":1,"offsets":[{"from":0}]}\n', "Line 1 of the commit log's"],
  [header, "Line 2 of the commit log's"],
  [`${header}{"path":"../part-0-1-aa.jsonl"}\n`, "Line 2 of the commit log's"],
])("the log entry %j is refused, and nothing is removed", async (entry, message) => {
  const staged = "_staging/jsonl/to-in-0/part-0-1-aa.tmp";
  const output = tempFolder({ [`${log}/000000000001.commit`]: entry, [staged]: "1\n" });
  await expect(started(fileEgress(Int), { volumes: { output } }).then((t) => t.settle())).rejects.toThrow(
    message,
  );
  expect(existsSync(join(output, staged))).toBe(true);
});

test("a writer that has been taken over ends, and shows nothing", async () => {
  const output = tempFolder();
  const first = await started(fileEgress(Int), { volumes: { output } });
  await first.inlets.in.send(1);
  await (await started(fileEgress(Int), { volumes: { output } })).settle();
  await expect(first.clock.advance("1 minute")).rejects.toThrow("another writer has taken them over");
  expect(filesIn(output)).toEqual([]);
});

test("a file that something removed while it was being written is not committed", async () => {
  const output = tempFolder();
  const t = await started(fileEgress(Int), { volumes: { output }, params: { "max-buffer": 0 }, onError: {} });
  await t.inlets.in.send(1);
  const [staged] = filesIn(output, /\.tmp$/);
  rmSync(join(output, staged));
  await t.inlets.in.send(2);
  await expect(t.clock.advance("1 minute")).rejects.toThrow(
    new RegExp(`something else has changed .*${basename(staged)}`),
  );
  expect([filesIn(output), t.deadLetters()]).toEqual([[], []]);
});
