// Formats that no release has written yet. Their version 1 is pinned here, as it is written and as it is read.
import { expect, test } from "vitest";
import { MemoryLog } from "../../src/log/memory/memory-log.ts";
import {
  partitionOrigin,
  provenanceReader,
  provenanceWriter,
  taskOrigin,
  unordered,
} from "../../src/runtime/topics/provenance.ts";
import { ReprocessingTopic } from "../../src/runtime/topics/reprocessing-topic.ts";
import {
  formatReport,
  heartbeatGroup,
  parseHeartbeat,
  parseTaskReport,
} from "../../src/runtime/upstream/reports.ts";
import { readAll, record, text } from "../log/helpers.ts";
import { covers } from "./support/covers.ts";

test("the header that says where a record began", covers("A record's provenance"), () => {
  const task = { app: "shop", streamlet: "count" };
  const pinned = {
    "1:offsets:5:9:sales:2": {
      kind: "offsets",
      origin: partitionOrigin({ topic: "sales", partition: 2 }),
      from: 5,
      to: 9,
    },
    "1:event:-1000:0:shop.count:3": {
      kind: "event",
      origin: taskOrigin(task, 3, "event"),
      from: -1000,
      to: 0,
    },
    "1:clock:7:7:shop.count:3:clock": { kind: "clock", origin: taskOrigin(task, 3, "clock"), from: 7, to: 7 },
    "1:none": unordered,
  };
  const headersOf = (value: string) => [{ name: "streamwright-provenance", value: Buffer.from(value) }];
  const read = (value: string) =>
    provenanceReader()({ ...record(null, null), offset: 0, headers: headersOf(value) });

  for (const [value, provenance] of Object.entries(pinned)) {
    expect(provenanceWriter([])(provenance)).toEqual(headersOf(value));
    expect(read(value)).toEqual(provenance);
  }
  expect(read("2:offsets:5:9:sales:2")).toBeUndefined();
});

test("what a task commits with its offsets", covers("A task's report"), () => {
  const report = {
    passes: ["copies"],
    event: {
      busy: { reached: 2000, hold: 1000, reach: 500 },
      idle: { reached: Number.NEGATIVE_INFINITY, hold: Number.POSITIVE_INFINITY, reach: 0 },
    },
    clock: { due: { hold: 3000 }, none: { hold: Number.POSITIVE_INFINITY } },
    at: 4000,
  };
  const pinned =
    '{"formatVersion":1,"passes":["copies"],"event":{"busy":{"reached":2000,"hold":1000,"reach":500},"idle":{"reached":null,"reach":0}},"clock":{"due":{"hold":3000},"none":{}},"at":4000}';

  expect(formatReport(report)).toBe(pinned);
  expect(parseTaskReport(pinned)).toEqual(report);
  expect(parseTaskReport(pinned.replace(":1,", ":2,"))).toBeUndefined();
});

test("what a source commits while it is at work", covers("A source's heartbeat"), () => {
  const pinned = '{"formatVersion":1,"at":2000,"since":1000}';

  expect(heartbeatGroup("shop", "till")).toBe("shop.till.heartbeat");
  expect(formatReport({ at: 2000, since: 1000 })).toBe(pinned);
  expect(parseHeartbeat(pinned)).toMatchObject({ at: 2000, since: 1000 });
  expect(parseHeartbeat(pinned.replace(":1,", ":2,"))).toBeUndefined();
});

test("what `reprocess` remembers", covers("The marks of `reprocess`"), async () => {
  const log = new MemoryLog();
  const sales = { name: "sales", connection: {}, producer: {}, consumer: {} };
  const topic = await ReprocessingTopic.beside("shop", sales, "consumer", async () => log);
  const [mark, run] = [{ command: "reprocess count" }, { producers: ["count"], offsets: [4, 0] }];

  await topic.set("streamlet", "count", mark);
  await topic.set("topic", "counts", run);
  expect([await topic.get("streamlet", "count"), await topic.get("topic", "counts")]).toEqual([mark, run]);
  await topic.set("streamlet", "count", undefined);

  expect((await readAll(log, "shop.reprocessing")).map(({ key, value }) => [text(key), text(value)])).toEqual(
    [
      ["streamlet:count", '{"formatVersion":1,"command":"reprocess count"}'],
      ["topic:counts", '{"formatVersion":1,"producers":["count"],"offsets":[4,0]}'],
      ["streamlet:count", null],
    ],
  );
});
