import { appendFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { crc32 } from "node:zlib";
import avsc from "avsc";
import { parquetWriteBuffer } from "hyparquet-writer";
import { expect, test } from "vitest";
import { mapValues } from "../../../src/common/collections.ts";
import { fileIngress } from "../../../src/connectors/index.ts";
import { MemoryLog } from "../../../src/log/memory/memory-log.ts";
import { systemTime } from "../../../src/runtime/clock.ts";
import { createLogger } from "../../../src/runtime/logger.ts";
import { StreamletRunner } from "../../../src/runtime/runner/runner.ts";
import { codecOf } from "../../../src/streamlet/index.ts";
import { tempFolder } from "../../support/files.ts";
import { eventually } from "../../support/local-run.ts";
import { recordOf } from "./support.ts";

const Row = recordOf({ n: "double" });
const progress = "app.s.progress";

/** Runs that come and go on one log and one folder. */
async function restartable(files, saved = []) {
  const log = new MemoryLog();
  const folder = tempFolder(files);
  const source = fileIngress(Row);
  const { decode } = await codecOf(Row);
  const logs = [];
  await log.ensureTopics([{ name: progress, partitions: 1 }]);
  for (const value of saved)
    (await log.writer([progress])).append(progress, {
      key: Buffer.from("1:id"),
      value: Buffer.from(value),
      headers: [],
      timestamp: 0,
    });
  const topic = {
    name: "out",
    managed: true,
    partitions: 1,
    settings: {},
    connection: {},
    producer: {},
    consumer: {},
  };
  const defaults = {
    ...mapValues(source.params, (param) => param.default),
    "poll-interval": 5,
    "settle-time": 60_000,
    "forget-after": 0,
  };
  return {
    folder,
    logs,
    values: () => log.records("out").map(({ value }) => decode(value).n),
    stored: () => log.records(progress).at(-1).value?.toString(),
    start(params = {}) {
      const binding = {
        app: "app",
        streamlet: "s",
        inlets: {},
        outlets: { out: { topic } },
        config: {},
        volumes: { input: folder },
        params: { ...defaults, ...params },
      };
      const logger = createLogger(binding, (line) => logs.push(JSON.parse(line).msg));
      return new StreamletRunner(source, binding, {
        connect: async () => log,
        time: systemTime,
        logger,
        host: "127.0.0.1",
      });
    },
  };
}

test("a file that waits for a parameter goes on from that row after a restart", async () => {
  const app = await restartable({ "a.csv": "n;x\n1;\n1.234;\n3;\n" });
  const first = app.start();
  await eventually(() => app.logs.join()).toContain("`csv-decimal-mark`");
  await first.stop();
  const second = app.start({ "csv-decimal-mark": "comma" });
  await eventually(app.values).toEqual([1, 1234, 3]);
  expect(await second.stop()).toBeUndefined();
});

test("a total that comes after a restart is still no record", async () => {
  const app = await restartable({ "a.csv": "x,n\na,1\nb,2\n" });
  const first = app.start();
  await eventually(app.values).toEqual([1, 2]);
  await first.stop();
  appendFileSync(join(app.folder, "a.csv"), "Total,3\nc,4\n");
  const second = app.start();
  await eventually(app.values).toEqual([1, 2, 4]);
  await second.stop();
});

test("progress is dropped with its file", async () => {
  const app = await restartable({ "a.json": '{"n":1}' });
  const run = app.start();
  await eventually(app.values).toEqual([1]);
  expect(JSON.parse(app.stored())).toMatchObject({ formatVersion: 1, path: "a.json", done: true });
  rmSync(join(app.folder, "a.json"));
  await eventually(app.stored).toBeUndefined();
  await run.stop();
});

const stored = (path, format, offset, checksum, state) =>
  `{"formatVersion":1,"path":"${path}","size":${offset},"modified":"1","inode":"2:3","format":"${format}","offset":${offset},"checksum":${checksum},"head":${checksum},"sample":${checksum},"records":1,"done":true,"state":${state}}`;

test.each([
  [
    "a.csv",
    "T\nn;x\n0,5;\n",
    "1.002;\n",
    stored(
      "a.csv",
      "csv",
      11,
      869969641,
      '{"lines":3,"delimiter":";","header":2,"mark":"comma","tally":{"rows":1,"sums":[0.5]}}',
    ),
  ],
  [
    "a.json",
    '[{"n":1}',
    ',{"n":1002}]',
    stored("a.json", "json", 8, 608818425, '{"line":1,"encoding":"utf-8","arrayLine":1}'),
  ],
])("version 1 of the progress of %s is understood", async (name, read, rest, saved) => {
  const app = await restartable({ [name]: read }, [saved]);
  appendFileSync(join(app.folder, name), rest);
  const run = app.start();
  await eventually(app.values).toEqual([1002]);
  await run.stop();
});

const avroFile = async () => {
  const encoder = new avsc.streams.BlockEncoder(Row.definition.schema);
  encoder.write({ n: 1 });
  return buffer(encoder.end({ n: 2 }));
};
const parquetFile = () =>
  Buffer.from(parquetWriteBuffer({ columnData: [{ name: "n", data: [1, 2], type: "DOUBLE" }] }));

test.each([
  ["avro", avroFile, (size) => `{"block":${size - 34},"taken":1,"records":1}`],
  ["parquet", parquetFile, () => '{"rows":1}'],
])("version 1 of the progress within a file of %s is understood", async (format, make, stateOf) => {
  const [name, bytes] = [`a.${format}`, await make()];
  const saved = stored(name, format, bytes.length, crc32(bytes), stateOf(bytes.length));
  const app = await restartable({ [name]: bytes }, [saved]);
  const run = app.start();
  await eventually(app.values).toEqual([2]);
  await run.stop();
});

test("a later version is refused", async () => {
  const app = await restartable({}, ['{"formatVersion":2}']);
  expect((await app.start().ended).message).toContain("format version 2");
});
