import { setImmediate } from "node:timers/promises";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { deferred } from "../../../src/common/promises.ts";
import { MemoryLog } from "../../../src/log/memory/memory-log.ts";
import { logContract } from "../contract.ts";
import { joinGroup, newTopic, numbers, record, values, write } from "../helpers.ts";

function open() {
  const log = new MemoryLog();
  onTestFinished(() => log.close());
  return log;
}

async function untilQuiet(log: MemoryLog) {
  while (!log.quiet) await setImmediate();
}

describe("the memory log", () => {
  logContract(async () => open());

  test("lists a topic's records in the order of appending", async () => {
    const log = open();
    const topic = await newTopic(log, 3);
    await write(log, topic, numbers(10));
    expect(values(log.records(topic))).toEqual(numbers(10));
    expect(new Set(log.records(topic).map(({ partition }) => partition)).size).toBe(3);
  });

  test("is quiet only once a chain of members has passed everything on, and sets no timer for that", async () => {
    vi.useFakeTimers({ toFake: ["setTimeout", "setInterval"] });
    onTestFinished(() => void vi.useRealTimers());
    const log = open();
    const [from, to] = [await newTopic(log, 2), await newTopic(log, 2)];
    const writer = await log.writer([from, to]);
    await joinGroup(log, "relay", [from], {
      received: async ({ records }) => {
        for (const each of records) writer.append(to, each);
      },
    });
    const sink = await joinGroup(log, "sink", [to]);
    for (const value of numbers(2000)) writer.append(from, record(value, value));
    await untilQuiet(log);
    expect(sink.records).toHaveLength(2000);
    expect(vi.getTimerCount()).toBe(0);
  });

  test("is quiet while the only member that is behind is busy with a batch", async () => {
    const log = open();
    const topic = await newTopic(log);
    const busy = deferred();
    const member = await joinGroup(log, "group", [topic], { received: () => busy.promise });
    await write(log, topic, numbers(1000));
    await untilQuiet(log);
    expect(member.records.length).toBeLessThan(1000);
    busy.resolve();
    await setImmediate();
    await untilQuiet(log);
    expect(member.records).toHaveLength(1000);
  });

  test("is quiet while only paused partitions have records", async () => {
    const log = open();
    const topic = await newTopic(log);
    const opened = deferred();
    const pauses = [opened.promise];
    const member = await joinGroup(log, "group", [topic], { gate: () => pauses.pop() });
    await write(log, topic, numbers(1000));
    await untilQuiet(log);
    expect(member.records).toEqual([]);
    opened.resolve();
    await opened.promise;
    await untilQuiet(log);
    expect(member.records).toHaveLength(1000);
  });

  test("lets the event loop turn while records go round a cycle for ever", async () => {
    const log = open();
    const topic = await newTopic(log);
    const writer = await log.writer([topic]);
    const member = await joinGroup(log, "loop", [topic], {
      received: async () => void writer.append(topic, record(null, "again")),
    });
    writer.append(topic, record(null, "first"));
    while (member.records.length < 50) await setImmediate();
    expect(log.quiet).toBe(false);
  });
});
