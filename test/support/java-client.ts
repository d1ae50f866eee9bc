import { type ChildProcessByStdio, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { Readable, Writable } from "node:stream";
import { afterAll } from "vitest";
import { kafkaClassPath } from "../../src/local/kafka/jars.ts";
import type { NewRecord, Properties, StoredRecord, TopicPartition } from "../../src/log/log.ts";
import { repository } from "./files.ts";
import { hasKafka } from "./kafka.ts";
import { available, onPath } from "./toolchain.ts";

export const hasJavaClient = hasKafka && available("a Java compiler", onPath("javac"));

const encode = (field: Uint8Array | null | undefined) =>
  field ? Buffer.from(field).toString("base64") : null;
const decode = (field: string | null) => (field === null ? null : Buffer.from(field, "base64"));

/**
 * Kafka's own Java client, for the tests of one file. It starts at the first call and takes one call at a time.
 * `kafka.address` is read at each call; `bootstrap.servers` among the properties overrides it.
 */
export function useJavaClient(kafka: { readonly address: string }) {
  let jvm: ChildProcessByStdio<Writable, Readable, null> | undefined;
  let answers: AsyncIterator<string>;
  afterAll(async () => {
    if (jvm?.kill("SIGKILL")) await once(jvm, "exit");
  });

  async function ask<Result>(command: object, properties: Properties = {}): Promise<Result> {
    if (jvm === undefined) {
      const flags = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Dlog4j2.level=OFF"];
      const source = join(repository, "test/support/JavaClient.java");
      jvm = spawn("java", [...flags, "-cp", await kafkaClassPath(), source], {
        stdio: ["pipe", "pipe", "inherit"],
      });
      answers = createInterface({ input: jvm.stdout })[Symbol.asyncIterator]();
    }
    const all = { "bootstrap.servers": kafka.address, ...properties };
    jvm.stdin.write(`${JSON.stringify({ ...command, properties: all })}\n`);
    const line = await answers.next();
    const { result, error } = line.done ? { result: null, error: "It has ended." } : JSON.parse(line.value);
    if (error !== undefined) throw new Error(`Java's client failed: ${error}`);
    return result;
  }

  return {
    /** Resolves to each record's partition. With a `transactional.id`, the transaction stays open until it is ended. */
    produce(topic: string, records: readonly Partial<NewRecord>[], properties?: Properties) {
      const encoded = records.map(({ key, value, headers = [], timestamp = Date.now() }) => ({
        key: encode(key),
        value: encode(value),
        headers: headers.map(({ name, value }) => ({ name, value: encode(value) })),
        timestamp,
      }));
      return ask<number[]>({ do: "produce", topic, records: encoded }, properties);
    },
    endTransaction: (id: string, outcome: "commit" | "abort") =>
      ask({ do: "endTransaction", commit: outcome === "commit" }, { "transactional.id": id }),
    /** All committed records that the topic holds now, by partition and offset. */
    async consume(topic: string, properties?: Properties): Promise<(StoredRecord & TopicPartition)[]> {
      const rows = await ask<any[]>({ do: "consume", topic }, properties);
      return rows
        .map(([partition, offset, timestamp, key, value, headers]) => ({
          topic,
          partition,
          offset,
          timestamp,
          key: decode(key),
          value: decode(value),
          headers: headers.map(([name, value]: [string, string | null]) => ({ name, value: decode(value) })),
        }))
        .sort((a, b) => a.partition - b.partition || a.offset - b.offset);
    },
    /** Stays a member, in the background, until `leave`. */
    join: (group: string, topics: string[]) =>
      ask(
        { do: "join", topics },
        { "group.id": group, "heartbeat.interval.ms": "50", "enable.auto.commit": "false" },
      ),
    assignment: () => ask<TopicPartition[]>({ do: "assignment" }),
    leave: () => ask({ do: "leave" }),
    /** Of partition 0, as retention would. */
    deleteRecords: (topic: string, before: number) => ask({ do: "deleteRecords", topic, before }),
    deleteTopic: (topic: string) => ask({ do: "deleteTopic", topic }),
    /** For each partition, its leader's node id (-1 for none) and how many replicas are in sync. */
    leaders: (topic: string, properties?: Properties) =>
      ask<{ leader: number; inSync: number }[]>({ do: "leaders", topic }, properties),
    growTopic: (topic: string, partitions: number) => ask({ do: "growTopic", topic, partitions }),
  };
}
