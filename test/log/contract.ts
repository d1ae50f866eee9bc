import { setImmediate } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { deferred } from "../../src/common/promises.ts";
import type { Log, PartitionGate, StoredRecord } from "../../src/log/log.ts";
import { partitionForKey } from "../../src/log/partitioner.ts";
import { uniqueName } from "../support/kafka.ts";
import {
  bytes,
  eventually,
  joinGroup,
  newTopic,
  numbers,
  readAll,
  record,
  text,
  values,
  write,
} from "./helpers.ts";

/** What every log must do. `open` gives one that is closed when the test ends. */
export function logContract(open: () => Promise<Log>) {
  async function setUp(partitions = 1) {
    const log = await open();
    return { log, topic: await newTopic(log, partitions), group: uniqueName("group") };
  }

  describe("topics", () => {
    test("are created once, however many ask at the same time, and keep their size", async () => {
      const log = await open();
      const name = uniqueName("topic");
      await Promise.all([1, 2, 3].map(() => log.ensureTopics([{ name, partitions: 2 }])));
      await log.ensureTopics([{ name, partitions: 5 }]);
      await log.ensureTopics([]);
      expect(await log.partitions(name)).toEqual(
        [0, 1].map((partition) => ({ partition, start: 0, end: 0 })),
      );
    });

    test("are listed and described", async () => {
      const log = await open();
      const [name, settings] = [uniqueName("topic"), { "retention.ms": "86400001" }];
      expect(await log.describe(name, [])).toBeUndefined();
      await log.ensureTopics([{ name, partitions: 2, settings }]);
      expect(await log.describe(name, ["retention.ms"])).toEqual({ partitions: 2, replicas: 1, settings });
      expect(await log.topics()).toContain(name);
    });

    test("are deleted with their records and offsets, and can be made anew at once in another size", async () => {
      const { log, topic, group } = await setUp();
      const writer = await log.writer([topic]);
      await writer.append(topic, record("k", "old"));
      await log.moveGroup(group, [{ topic, partition: 0, offset: 1 }]);
      await log.deleteTopics([topic, uniqueName("absent")]);
      await log.deleteTopics([]);
      expect(await log.partitions(topic)).toBeUndefined();
      await log.ensureTopics([{ name: topic, partitions: 2 }]);
      expect(await log.partitions(topic)).toEqual(
        [0, 1].map((partition) => ({ partition, start: 0, end: 0 })),
      );
      await eventually(async () => expect(await log.committed(group, topic)).toEqual([]));
    });

    test("are not created by asking about, writing to or reading them", async () => {
      const log = await open();
      const topic = uniqueName("absent");
      const missing = { code: "kafka-topic-missing" };
      await expect(log.writer([topic])).rejects.toMatchObject(missing);
      await expect(log.read(topic, { from: "start", follow: false })).rejects.toMatchObject(missing);
      await expect(joinGroup(log, "group", [topic])).rejects.toMatchObject(missing);
      expect(await log.committed("group", topic)).toEqual([]);
      expect(await log.partitions(topic)).toBeUndefined();
    });
  });

  describe("positions", () => {
    async function stamped() {
      const { log, topic, group } = await setUp();
      const writer = await log.writer([topic]);
      const now = Date.now();
      for (const n of [0, 1, 2]) writer.append(topic, record("k", `${n}`, { timestamp: now + n * 10 }));
      await writer.flush();
      return { log, topic, group, now, at: (offset: number) => [{ topic, partition: 0, offset }] };
    }

    test("are found by time, and reading can start at them", async () => {
      const { log, topic, now, at } = await stamped();
      const found = await Promise.all(
        [0, now + 5, now + 99, Infinity].map((time) => log.positionsAt(topic, time)),
      );
      expect(found).toEqual([at(0), at(1), at(3), at(3)]);
      const read = [];
      for await (const { records } of await log.read(topic, { from: at(1), follow: false }))
        read.push(...records);
      expect(values(read)).toEqual(["1", "2"]);
    });

    test("of a new group can be chosen, and of any group set while it has no members", async () => {
      const { log, topic, group, at } = await stamped();
      const listener = { assigned() {}, async received() {}, async revoked() {}, failed() {} };
      const spec = { id: group, topics: [topic], firstPositions: async () => at(2) };
      const member = await log.join(spec, listener);
      expect(await log.committed(group, topic)).toEqual(at(2));
      await expect(log.moveGroup(group, at(1))).rejects.toMatchObject({ code: "group-active" });
      expect([await log.hasMembers(group), await log.hasMembers(uniqueName("absent"))]).toEqual([
        true,
        false,
      ]);
      await member.leave();
      expect(await log.hasMembers(group)).toBe(false);
      await log.moveGroup(group, at(1));
      await log.join(spec, listener);
      expect(await log.committed(group, topic)).toEqual(at(1));
    });
  });

  describe("a transactional producer", () => {
    async function setUpTransactions() {
      const { log, topic, group } = await setUp(2);
      const id = uniqueName("producer");
      const open = async () => {
        const producer = await log.transactionalProducer(id);
        await producer.include([topic]);
        return (value: string, offset: number) =>
          producer.commit([{ ...record("k", value), topic, partition: 1 }], group, [
            { topic, partition: 0, offset },
          ]);
      };
      const outcome = async () => {
        // Taking over is what waits for the last transaction's markers.
        await open();
        return [
          (await readAll(log, topic)).map(({ partition, value }) => `${partition}:${text(value)}`),
          (await log.committed(group, topic))[0]?.offset,
        ];
      };
      return { log, topic, id, open, outcome };
    }

    test("commits records and offsets, one transaction straight after another", async () => {
      const { open, outcome } = await setUpTransactions();
      const commit = await open();
      for (const n of [1, 2, 3]) await commit(`${n}`, n);
      expect(await outcome()).toEqual([["1:1", "1:2", "1:3"], 3]);
    });

    test("is fenced by the next with its id, and then commits neither", async () => {
      const { open, outcome } = await setUpTransactions();
      const zombie = await open();
      await zombie("1", 1);
      await (await open())("2", 2);
      await expect(zombie("stale", 9)).rejects.toMatchObject({ code: "kafka-fenced" });
      expect(await outcome()).toEqual([["1:1", "1:2"], 2]);
    });

    test("fences nobody if it is given up before it has taken over", async () => {
      const { log, id, open, outcome } = await setUpTransactions();
      const commit = await open();
      await expect(log.transactionalProducer(id, AbortSignal.abort())).rejects.toThrow();
      await commit("1", 1);
      expect(await outcome()).toEqual([["1:1"], 1]);
    });

    test("places keys as a writer does, and refuses what cannot fit", async () => {
      const { log, topic, id } = await setUpTransactions();
      const producer = await log.transactionalProducer(id);
      await producer.include([topic]);
      expect(producer.place({ ...record("a", ""), topic })).toBe(partitionForKey(bytes("a")!, 2));
      expect(() => producer.place({ ...record("a", "x".repeat(2e6)), topic })).toThrow("does not fit");
    });
  });

  describe("a writer", () => {
    test("keeps keys, values, headers and timestamps, and tells null from empty", async () => {
      const { log, topic } = await setUp();
      const headers = [
        { name: "é", value: bytes("1") },
        { name: "é", value: null },
        { name: "", value: bytes("") },
      ];
      const written = [
        record("ключ", "值", { headers }),
        record(null, null, { timestamp: 0 }),
        record("", "", { timestamp: Date.now() - 2 ** 33 }),
        record("\0\0\0\0", "x".repeat(20_000), { headers }),
      ];
      const writer = await log.writer([topic]);
      await Promise.all(written.map((each) => writer.append(topic, each)));
      expect(await readAll(log, topic)).toEqual(
        written.map((each, offset) => ({ ...each, topic, partition: 0, offset })),
      );
    });

    test("puts each key on its murmur2 partition, in order, across many batches", async () => {
      const { log, topic } = await setUp(3);
      const writer = await log.writer([topic]);
      for (let index = 0; index < 30_000; index++) {
        writer.append(topic, record(`key-${index % 50}`, `${index}`.padEnd(150)));
        await writer.congestion();
      }
      await writer.flush();
      const records = await readAll(log, topic);
      expect(records).toHaveLength(30_000);
      const last = new Map<number, number>();
      const misplaced = records.filter(({ key, value, partition }) => {
        const inOrder = Number(text(value)) > (last.get(partition) ?? -1);
        last.set(partition, Number(text(value)));
        return !inOrder || partition !== partitionForKey(key!, 3);
      });
      expect(misplaced).toEqual([]);
    });

    test("spreads records without a key", async () => {
      const { log, topic } = await setUp(3);
      const writer = await log.writer([topic]);
      for (const value of numbers(9)) writer.append(topic, record(null, value));
      await writer.flush();
      expect((await log.partitions(topic))?.map(({ end }) => end)).toEqual([3, 3, 3]);
    });

    test("lets the caller use its buffers again at once", async () => {
      const { log, topic } = await setUp();
      const writer = await log.writer([topic]);
      const value = Buffer.from("before");
      const acknowledged = writer.append(topic, record(null, null, { value }));
      value.write("after!");
      await acknowledged;
      expect(values(await readAll(log, topic))).toEqual(["before"]);
    });

    test("refuses a record that is too large for the topic, and stays sound", async () => {
      const log = await open();
      const topic = await newTopic(log, 1, { settings: { "max.message.bytes": "2000" } });
      const writer = await log.writer([topic]);
      expect(() => writer.append(topic, record(null, "x".repeat(2000)))).toThrow(
        expect.objectContaining({
          code: "record-too-large",
          message: expect.stringContaining("max.message.bytes"),
        }),
      );
      for (let count = 0; count < 5; count++) writer.append(topic, record(null, "x".repeat(1900)));
      await writer.flush();
      expect(await readAll(log, topic)).toHaveLength(5);
    });

    test("is congested when records pile up, and has room again once they are written", async () => {
      const { log, topic } = await setUp();
      const writer = await log.writer([topic]);
      expect(writer.congestion()).toBeUndefined();
      const big = record(null, "x".repeat(1000));
      for (let count = 0; count < 10_000; count++) writer.append(topic, big);
      expect(writer.congestion()).toBeInstanceOf(Promise);
      await writer.congestion();
      expect(writer.congestion()).toBeUndefined();
    });
  });

  describe("reading outside a group", () => {
    test("stops at the end that there was when it began", async () => {
      const { log, topic } = await setUp();
      await write(log, topic, ["early"]);
      const batches = await log.read(topic, { from: "start", follow: false });
      await write(log, topic, ["late"]);
      const read = [];
      for await (const batch of batches) read.push(...values(batch.records), batch.next, batch.end);
      expect(read).toEqual(["early", 1, 2]);
    });

    test("follows from the end until its signal", async () => {
      const { log, topic } = await setUp(2);
      await write(log, topic, ["old"]);
      const stop = new AbortController();
      const batches = await log.read(topic, { from: "end", follow: true, signal: stop.signal });
      await write(log, topic, ["new"]);
      const read: unknown[] = [];
      const reading = (async () => {
        for await (const batch of batches) read.push(...values(batch.records));
      })();
      await eventually(() => expect(read).toEqual(["new"]));
      await write(log, topic, ["newer"]);
      await eventually(() => expect(read).toEqual(["new", "newer"]));
      stop.abort();
      await reading;
    });
  });

  describe.each(["in a group", "outside a group"])("a gate %s", (where) => {
    /** Two partitions of 3 MB each, which is more than is ever fetched ahead. */
    async function readThrough(gate: PartitionGate) {
      const { log, topic, group } = await setUp(2);
      const writer = await log.writer([topic], { "compression.type": "none" });
      for (const partition of [0, 1]) {
        for (const n of numbers(3000)) writer.append(topic, record(n, n.padEnd(1000), { partition }));
      }
      await writer.flush();
      const keys: (string | null)[][] = [[], []];
      const keep = (partition: number, records: readonly StoredRecord[]) =>
        void keys[partition]?.push(...records.map(({ key }) => text(key)));
      const member = async () => {
        const joined = await joinGroup(log, group, [topic], {
          gate,
          received: async ({ partition, records }) => keep(partition, records),
        });
        await eventually(() => expect(joined.failure ?? joined.records[5999]).toBeDefined());
        if (joined.failure) throw joined.failure;
      };
      const reader = async () => {
        for await (const { partition, records } of await log.read(topic, {
          from: "start",
          follow: false,
          gate,
        }))
          keep(partition, records);
      };
      return { keys, start: where === "in a group" ? member : reader };
    }

    test("pauses a partition between two batches while the others go on, and is asked again", async () => {
      const pauses = [deferred(), deferred()];
      let asked = 0;
      const { keys, start } = await readThrough(({ partition }) =>
        partition === 0 ? pauses[asked++ - 1]?.promise : undefined,
      );
      const done = start();
      await eventually(() => expect([keys[1]?.length, asked]).toEqual([3000, 2]));
      const handedOut = keys[0]?.length;
      expect(handedOut).toBeLessThanOrEqual(500);
      pauses[0]?.resolve();
      await eventually(() => expect(asked).toBe(3));
      expect(keys[0]?.length).toBe(handedOut);
      pauses[1]?.resolve();
      await done;
      expect(keys).toEqual([numbers(3000), numbers(3000)]);
    });

    test("that pauses before every batch loses and repeats nothing", async () => {
      const asked = [0, 0];
      const { keys, start } = await readThrough(({ partition }) =>
        (asked[partition] as number)++ % 2 === 0 ? setImmediate() : undefined,
      );
      await start();
      expect(keys).toEqual([numbers(3000), numbers(3000)]);
    });

    test("that rejects fails the reading", async () => {
      const { start } = await readThrough(() => Promise.reject(new Error("boom")));
      await expect(start()).rejects.toThrow("boom");
    });
  });

  describe("a group", () => {
    test("goes on from what was committed", async () => {
      const { log, topic, group } = await setUp();
      await write(log, topic, numbers(5));
      const first = await joinGroup(log, group, [topic]);
      expect(first.owned).toEqual([{ topic, partition: 0, offset: 0 }]);
      expect(first.membership.connected).toBe(true);
      await eventually(() => expect(values(first.records)).toEqual(numbers(5)));
      expect(await log.committed(group, topic)).toEqual([]);
      expect(await first.membership.commit([{ topic, partition: 0, offset: 3 }])).toBe(true);
      await first.membership.leave();
      expect(first.events).toEqual(["assigned"]);
      expect(first.membership.connected).toBe(false);
      expect(await first.membership.commit([{ topic, partition: 0, offset: 5 }])).toBe(false);
      expect(await log.committed(group, topic)).toEqual([{ topic, partition: 0, offset: 3 }]);

      const second = await joinGroup(log, group, [topic]);
      await eventually(() => expect(values(second.records)).toEqual(["3", "4"]));
    });

    test("gives partition n of each topic to the same member, and nothing to one too many", async () => {
      const { log, topic, group } = await setUp(2);
      const topics = [topic, await newTopic(log, 2)];
      const members = await Promise.all([1, 2, 3].map(() => joinGroup(log, group, topics)));
      const shares = () => members.map(({ owned }) => owned.map(({ partition }) => partition).join()).sort();
      await eventually(() => expect(shares()).toEqual(["", "0,0", "1,1"]));
      const idle = members.find(({ owned }) => owned.length === 0)!;
      expect(await idle.membership.commit([{ topic, partition: 0, offset: 0 }])).toBe(false);
    });

    test("hands partitions over under load without losing or repeating a record", async () => {
      const { log, topic, group } = await setUp(4);
      const writer = await log.writer([topic]);
      let written = 0;
      let writing = true;
      const load = (async () => {
        while (writing) await writer.append(topic, record(`${written}`, `${written++}`));
      })();
      const first = await joinGroup(log, group, [topic]);
      await eventually(() => expect(first.records.length).toBeGreaterThan(20));
      const second = await joinGroup(log, group, [topic]);
      await eventually(() => expect(second.records.length).toBeGreaterThan(20));
      writing = false;
      await load;
      const all = () => values([...first.records, ...second.records]).sort();
      await eventually(() => expect(all()).toEqual(numbers(written).sort()));

      await second.commit();
      await second.membership.leave();
      await write(log, topic, numbers(40, written));
      await eventually(() => expect(all()).toEqual(numbers(written + 40).sort()));
      expect(first.events).toEqual(["assigned", "revoked", "assigned", "revoked", "assigned"]);
    });

    test("revokes while a batch is pending, waits for that, and hands out no second batch meanwhile", async () => {
      const { log, topic, group } = await setUp(2);
      await write(log, topic, numbers(20));
      const [batchDone, revokeDone] = [deferred(), deferred()];
      let batches = 0;
      const slow = await joinGroup(log, group, [topic], {
        received: () => {
          batches++;
          return batchDone.promise;
        },
        revoked: () => revokeDone.promise,
      });
      await eventually(() => expect(batches).toBe(1));
      let joined = false;
      const joining = joinGroup(log, group, [topic]).finally(() => {
        joined = true;
      });
      await eventually(() => expect(slow.events).toEqual(["assigned", "revoked"]));
      await write(log, topic, numbers(20, 20));
      expect(joined).toBe(false);

      revokeDone.resolve();
      const other = await joining;
      await eventually(() => expect(other.records).not.toEqual([]));
      expect(batches).toBe(1);
      batchDone.resolve();
      await eventually(() =>
        expect(values([...slow.records, ...other.records]).sort()).toEqual(numbers(40).sort()),
      );
    });

    test("gives no partitions to a member that gave up while it waited to join", async () => {
      const { log, topic, group } = await setUp(2);
      const [revokeDone, impatience] = [deferred(), new AbortController()];
      const slow = await joinGroup(log, group, [topic], { revoked: () => revokeDone.promise });
      const joining = joinGroup(log, group, [topic], { signal: impatience.signal });
      await eventually(() => expect(slow.events).toEqual(["assigned", "revoked"]));
      impatience.abort();
      await expect(joining).rejects.toMatchObject({ name: "AbortError" });
      revokeDone.resolve();
      await eventually(() => expect(slow.events[2]).toBe("assigned"));
      expect(slow.owned).toHaveLength(2);
    });

    test("that starts at the latest record misses none that come while it is away", async () => {
      const { log, topic, group } = await setUp(2);
      const properties = { "auto.offset.reset": "latest" };
      await write(log, topic, numbers(10));
      await (await joinGroup(log, group, [topic], { properties })).membership.leave();
      await write(log, topic, numbers(10, 10));
      const back = await joinGroup(log, group, [topic], { properties });
      await eventually(() => expect(values(back.records).sort()).toEqual(numbers(10, 10)));
    });

    test("cannot be joined if it has no offsets and may not choose any", async () => {
      const { log, topic, group } = await setUp();
      const joining = joinGroup(log, group, [topic], { properties: { "auto.offset.reset": "none" } });
      await expect(joining).rejects.toMatchObject({ code: "kafka-offset-out-of-range" });
    });

    test("drops a member whose listener throws, and tells it why", async () => {
      const { log, topic, group } = await setUp();
      await write(log, topic, ["poison"]);
      const broken = await joinGroup(log, group, [topic], {
        received: () => Promise.reject(new Error("boom")),
      });
      await eventually(() => expect(broken.failure?.message).toBe("boom"));
      const next = await joinGroup(log, group, [topic]);
      await eventually(() => expect(values(next.records)).toEqual(["poison"]));
    });
  });

  test("closing ends readers and members, and refuses all that follows", async () => {
    const { log, topic, group } = await setUp();
    const writer = await log.writer([topic]);
    const member = await joinGroup(log, group, [topic]);
    const reading = (await log.read(topic, { from: "end", follow: true }))[Symbol.asyncIterator]().next();
    await log.close();
    expect((await reading).done).toBe(true);
    writer.append(topic, record(null, "ignored, without an unhandled rejection"));
    await setImmediate();
    await expect(writer.flush()).rejects.toMatchObject({ code: "log-closed" });
    await expect(log.partitions(topic)).rejects.toMatchObject({ code: "log-closed" });
    expect(member.membership.connected).toBe(false);
    expect(member.failure).toBeUndefined();
    await member.membership.leave();
  });
}
