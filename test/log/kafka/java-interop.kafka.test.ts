import { createHash } from "node:crypto";
import { describe, expect, test } from "vitest";
import { CODEC_NAMES } from "../../../src/log/kafka/batch/compression.ts";
import type { NewRecord, TopicPartition } from "../../../src/log/log.ts";
import { hasJavaClient, useJavaClient } from "../../support/java-client.ts";
import { uniqueName, useKafka } from "../../support/kafka.ts";
import {
  bytes,
  connect,
  eventually,
  joinGroup,
  newTopic,
  numbers,
  type Placed,
  readAll,
  record,
  values,
  write,
} from "../helpers.ts";

const kafka = useKafka();
const java = useJavaClient(kafka);

/** In a form that is quick to compare. */
function lines(records: readonly Placed[]) {
  const hex = (field: Uint8Array | null) => field && Buffer.from(field).toString("hex");
  return records
    .toSorted((a, b) => a.partition - b.partition || a.offset - b.offset)
    .map(({ partition, offset, timestamp, key, value, headers }) =>
      JSON.stringify([
        partition,
        offset,
        timestamp,
        hex(key),
        hex(value),
        headers.map((h) => [h.name, hex(h.value)]),
      ]),
    );
}

/** Writes the same records with each client to a topic of its own, and has each read what the other wrote. */
async function exchange(records: NewRecord[], partitions: number, properties = {}) {
  const log = await connect(kafka.address);
  const [ours, theirs] = [await newTopic(log, partitions), await newTopic(log, partitions)];
  const writer = await log.writer([ours], properties);
  for (const each of records) writer.append(ours, each);
  await writer.flush();
  await java.produce(theirs, records, { ...properties, "batch.size": "1000000", "linger.ms": "1000" });
  const reference = lines(await java.consume(theirs));
  expect(reference).toHaveLength(records.length);
  expect(lines(await java.consume(ours))).toEqual(reference);
  expect(lines(await readAll(log, theirs))).toEqual(reference);
  expect(lines(await readAll(log, ours))).toEqual(reference);
}

describe.skipIf(!hasJavaClient)("with Kafka's own Java client", () => {
  test("keys of every length and script land on the same partitions", async () => {
    const keys = [
      "",
      "ü",
      "ключ",
      "鍵",
      "🔑",
      "ÿÿÿ",
      ...numbers(60).map((n) => "é".repeat(Number(n) % 7) + n),
    ];
    await exchange(
      keys.map((key) => record(key, key)),
      7,
    );
  });

  test("null keys, tombstones, headers and scattered timestamps pass both ways", async () => {
    const headers = [
      { name: "größe", value: Buffer.of(0, 255) },
      { name: "none", value: null },
      { name: "none", value: bytes("") },
    ];
    await exchange(
      [
        record(null, "no key", { headers }),
        record("gone", null, { headers }),
        record("", "", { timestamp: 1 }),
        record(null, null, { headers: headers.slice(1), timestamp: Date.now() - 2 ** 35 }),
      ],
      1,
    );
  });

  test.each(CODEC_NAMES)("batches compressed with %s pass both ways", async (codec) => {
    const noise = (seed: string) => createHash("sha512").update(seed).digest();
    const records = [
      ...numbers(1500).map((n) => record(n, `reading ${n} `.repeat(Number(n) % 20))),
      record("run", "z".repeat(150_000)),
      record("noise", null, { value: Buffer.concat(numbers(2200).map(noise)) }),
    ];
    await exchange(records, 1, { "compression.type": codec });
  });

  test("records of open and aborted transactions are not read, even when two overlap", async () => {
    const log = await connect(kafka.address);
    const topic = await newTopic(log);
    const [a, b] = [uniqueName("a"), uniqueName("b")];
    const send = (id: string, value: string) =>
      java.produce(topic, [record("\0\0\0\0", value)], { "transactional.id": id });
    await write(log, topic, ["before"]);
    await send(a, "a aborted");
    await send(b, "b aborted");
    await write(log, topic, ["between"]);
    await send(a, "a aborted too");
    expect(values(await readAll(log, topic))).toEqual(["before"]);

    const member = await joinGroup(log, uniqueName("group"), [topic]);
    await java.endTransaction(b, "abort");
    await java.endTransaction(a, "abort");
    await send(a, "a committed");
    await java.endTransaction(a, "commit");
    const committed = ["before", "between", "a committed"];
    await eventually(() => expect(values(member.records)).toEqual(committed));
    expect(values(await readAll(log, topic))).toEqual(committed);
    expect(values(await java.consume(topic))).toEqual(committed);

    const uncommitted = { properties: { "isolation.level": "read_uncommitted" } };
    const daring = await joinGroup(log, uniqueName("group"), [topic], uncommitted);
    await eventually(() => expect(daring.records).toHaveLength(6));
  });

  test.each(["Java's", "ours"])("a group is shared when its leader is %s", async (leader) => {
    const log = await connect(kafka.address);
    const topics = [await newTopic(log, 4), await newTopic(log, 4)];
    const group = uniqueName("group");
    if (leader === "Java's") {
      await java.join(group, topics);
      await eventually(async () => expect(await java.assignment()).toHaveLength(8));
    }
    const member = await joinGroup(log, group, topics);
    if (leader === "ours") await java.join(group, topics);
    const numbersOf = (share: readonly TopicPartition[]) =>
      share
        .map(({ partition }) => partition)
        .sort()
        .join("");
    await eventually(async () =>
      expect([numbersOf(member.owned), numbersOf(await java.assignment())].sort()).toEqual(
        leader === "ours" ? ["0022", "1133"] : ["0011", "2233"],
      ),
    );
    await java.leave();
    await eventually(() => expect(member.owned).toHaveLength(8));
  });
});

describe.skipIf(!hasJavaClient)("when Kafka's admin client changes a topic", () => {
  async function committedThenDeleted() {
    const log = await connect(kafka.address);
    const [topic, group] = [await newTopic(log), uniqueName("group")];
    await write(log, topic, numbers(10));
    const { membership } = await joinGroup(log, group, [topic]);
    await membership.commit([{ topic, partition: 0, offset: 2 }]);
    await membership.leave();
    await java.deleteRecords(topic, 7);
    return { log, topic, group };
  }

  test("a member whose unread records were deleted fails, and says which", async () => {
    const { log, topic, group } = await committedThenDeleted();
    const member = await joinGroup(log, group, [topic]);
    await eventually(() => expect(member.failure).toMatchObject({ code: "kafka-offset-out-of-range" }));
    expect(member.failure?.message).toContain("Offsets 2 to 6");
    expect(member.records).toEqual([]);
    expect(await log.committed(group, topic)).toMatchObject([{ offset: 2 }]);
    expect(await log.partitions(topic)).toEqual([{ partition: 0, start: 7, end: 10 }]);
  });

  test.each([
    ["earliest", numbers(4, 7)],
    ["latest", ["10"]],
  ])("it warns and goes on if auto.offset.reset is %s", async (reset, expected) => {
    const { log, topic, group } = await committedThenDeleted();
    const member = await joinGroup(log, group, [topic], { properties: { "auto.offset.reset": reset } });
    await eventually(() => expect(log.warnings).toContainEqual(expect.stringContaining("Offsets 2 to 6")));
    await write(log, topic, ["10"]);
    await eventually(() => expect(values(member.records)).toEqual(expected));
  });

  test("a deleted topic does not hold up the commits of a member's other topics", async () => {
    const log = await connect(kafka.address);
    const [deleted, kept, group] = [await newTopic(log), await newTopic(log), uniqueName("group")];
    for (const topic of [deleted, kept]) await write(log, topic, numbers(2));
    const member = await joinGroup(log, group, [deleted, kept]);
    await eventually(() => expect(member.records).toHaveLength(4));
    await java.deleteTopic(deleted);
    await eventually(async () => expect(await log.topics()).not.toContain(deleted));
    expect(await member.commit()).toBe(true);
    expect(await log.committed(group, kept)).toMatchObject([{ offset: 2 }]);
  });

  test("writers and members take up new partitions, which are read from their start", async () => {
    const log = await connect(kafka.address, { "metadata.max.age.ms": "100" });
    const topic = await newTopic(log, 1);
    const writer = await log.writer([topic]);
    const member = await joinGroup(log, uniqueName("group"), [topic], {
      properties: { "auto.offset.reset": "latest" },
    });
    await java.growTopic(topic, 3);
    let written = 0;
    await eventually(async () => {
      await writer.append(topic, record(`${written}`, `${written++}`));
      expect(new Set(member.records.map(({ partition }) => partition)).size).toBe(3);
    });
    await eventually(() => expect(values(member.records).sort()).toEqual(numbers(written).sort()));
  });
});
