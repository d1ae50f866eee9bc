import type { Log, NewRecord, Writer } from "../../log/log.ts";
import { messageOf } from "../../problems/problem.ts";
import { borrowingEncoderOf } from "../../schema/codec.ts";
import type { TopicBinding } from "../../streamlet/binding.ts";
import { keyOf, type Port } from "../../streamlet/ports.ts";
import { coarse } from "../clock.ts";
import { traceHeader } from "../trace.ts";
import { borrowedKeyBytes } from "./key-bytes.ts";
import { openTopic, type TopicEnvironment } from "./open-topic.ts";
import { type Provenance, provenanceWriter } from "./provenance.ts";
import { headersFor, publishSchema, schemaTopic } from "./schema-store.ts";

/** Writes records of one port to its topic. */
export interface RecordWriter extends Pick<Writer, "flush" | "congestion"> {
  /** Throws at once for a record that does not fit. The promise is as that of `Writer.append`. */
  write(record: unknown, traceparent?: Uint8Array): Promise<void>;
}

export interface WriterEnvironment extends TopicEnvironment {
  readonly now: () => number;
}

export async function openRecordWriter(
  port: Port,
  topic: TopicBinding,
  environment: WriterEnvironment,
  currentProvenance?: () => Provenance | undefined,
): Promise<RecordWriter> {
  const { log, encode } = await openRecordEncoder(port, topic, environment);
  const writer = await log.writer([topic.name], topic.producer);
  return {
    write: (record, traceparent) =>
      writer.append(topic.name, encode(record, traceparent, currentProvenance?.())),
    flush: () => writer.flush(),
    congestion: () => writer.congestion(),
  };
}

/**
 * Makes the topic and the schema ready, and gives the function that turns a record into what goes on the wire.
 * Its bytes are valid only until the next record is encoded.
 */
export async function openRecordEncoder(
  port: Port,
  topic: TopicBinding,
  { connect, now, warn }: WriterEnvironment,
): Promise<{
  log: Log;
  encode: (record: unknown, traceparent?: Uint8Array, provenance?: Provenance) => NewRecord;
}> {
  const { definition } = port.schema;
  const headers = headersFor(definition);
  const [encodeValue, log] = await Promise.all([
    borrowingEncoderOf(port.schema),
    openTopic(topic, "producer", { connect, warn }),
  ]);
  if (headers.length > 0) {
    // Not fatal: readers in this application know the schema, and any other stops rather than guess.
    await publishSchema(log, definition, topic.replicas).catch((thrown) =>
      warn(
        `The schema \`${definition.name}\` could not be stored in \`${schemaTopic}\`, so only readers that already know it can read these records. ${messageOf(thrown)}`,
      ),
    );
  }
  const stamp = coarse(now);
  const headersWith = provenanceWriter(headers);
  const encode = (record: unknown, traceparent?: Uint8Array, provenance?: Provenance): NewRecord => {
    const key = keyOrFault(port, record, encodeValue);
    const value = encodeValue(record);
    const own = headersWith(provenance);
    return {
      key: typeof key === "string" ? borrowedKeyBytes(key) : key,
      value,
      headers: traceparent === undefined ? own : [...own, { name: traceHeader, value: traceparent }],
      timestamp: stamp(),
    };
  };
  return { log, encode };
}

/** The key comes first, as its function may encode too. If it fails on a bad record, the schema says more. */
function keyOrFault(
  port: Port,
  record: unknown,
  encode: (record: unknown) => unknown,
): ReturnType<typeof keyOf> {
  try {
    return keyOf(port, record);
  } catch (thrown) {
    encode(record);
    throw thrown;
  }
}
