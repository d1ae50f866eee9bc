import { onTestFinished, vi } from "vitest";
import { connectKafka } from "../../src/log/kafka/kafka-log.ts";
import type {
  GroupListener,
  GroupSpec,
  Log,
  NewRecord,
  Position,
  Properties,
  RecordBatch,
  StoredRecord,
  TopicSpec,
} from "../../src/log/log.ts";
import { uniqueName } from "../support/kafka.ts";

export type Placed = StoredRecord & { topic: string; partition: number };

export const bytes = (text: string | null) => (text === null ? null : Buffer.from(text));
export const text = (field: Uint8Array | null) => (field === null ? null : Buffer.from(field).toString());
export const values = (records: readonly StoredRecord[]) => records.map(({ value }) => text(value));
export const numbers = (count: number, from = 0) =>
  Array.from({ length: count }, (_, index) => `${from + index}`);

export function record(key: string | null, value: string | null, more: Partial<NewRecord> = {}): NewRecord {
  return { key: bytes(key), value: bytes(value), headers: [], timestamp: Date.now(), ...more };
}

export function eventually<T>(check: () => T | Promise<T>) {
  return vi.waitFor(check, { timeout: 40_000, interval: 10 });
}

/** A Kafka log that is closed when the test ends, and the warnings that it gave. */
export async function connect(address: string, properties: Properties = {}) {
  const warnings: string[] = [];
  const options = { clientId: "test", warn: (message: string) => warnings.push(message) };
  const log = await connectKafka({ "bootstrap.servers": address, ...properties }, options);
  onTestFinished(() => log.close());
  return Object.assign(log, { warnings });
}

export async function newTopic(log: Log, partitions = 1, more: Partial<TopicSpec> = {}) {
  const name = uniqueName("topic");
  await log.ensureTopics([{ name, partitions, ...more }]);
  return name;
}

/** Each value is its own key. */
export async function write(log: Log, topic: string, texts: readonly string[], properties?: Properties) {
  const writer = await log.writer([topic], properties);
  for (const each of texts) writer.append(topic, record(each, each));
  await writer.flush();
}

function placed({ topic, partition, records }: RecordBatch): Placed[] {
  return records.map((each) => ({ ...each, topic, partition }));
}

export async function readAll(log: Log, topic: string) {
  const records: Placed[] = [];
  for await (const batch of await log.read(topic, { from: "start", follow: false }))
    records.push(...placed(batch));
  return records;
}

/** A member that keeps what it receives, and commits it when its partitions are revoked. */
export async function joinGroup(
  log: Log,
  id: string,
  topics: string[],
  {
    properties,
    signal,
    gate,
    ...hooks
  }: Partial<Pick<GroupListener, "received" | "revoked">> &
    Pick<GroupSpec, "properties" | "signal" | "gate"> = {},
) {
  const seen = {
    records: [] as Placed[],
    owned: [] as readonly Position[],
    events: [] as string[],
    failure: undefined as Error | undefined,
  };
  const reached = new Map<string, Position>();
  const membership = await log.join(
    { id, topics, signal, gate, properties: { "heartbeat.interval.ms": "50", ...properties } },
    {
      assigned(positions) {
        seen.owned = positions;
        seen.events.push("assigned");
        reached.clear();
      },
      async received(batch) {
        const { topic, partition, next } = batch;
        seen.records.push(...placed(batch));
        reached.set(`${topic} ${partition}`, { topic, partition, offset: next });
        await hooks.received?.(batch);
      },
      async revoked(lost) {
        seen.events.push(lost ? "lost" : "revoked");
        await hooks.revoked?.(lost);
        if (!lost) await commit();
        seen.owned = [];
      },
      failed(error) {
        seen.failure = error;
      },
    },
  );
  const commit = () => membership.commit([...reached.values()]);
  return Object.assign(seen, { membership, commit });
}
