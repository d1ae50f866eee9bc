import { CODEC_NAMES } from "../batch/compression.ts";
import { invalid, type PropertyReader } from "./property-reader.ts";

export type ProducerSettings = Readonly<ReturnType<typeof producerSettings>>;
export type ConsumerSettings = Readonly<ReturnType<typeof consumerSettings>>;

const MIB = 1024 * 1024;

export function producerSettings(properties: PropertyReader) {
  return {
    idempotent: properties.choice("enable.idempotence", ["true", "false"]) !== "false",
    codec: CODEC_NAMES.indexOf(properties.choice("compression.type", CODEC_NAMES) ?? "none"),
    batchBytes: properties.integer("batch.size", 0),
    maxRequestBytes: properties.integer("max.request.size", 1),
    bufferBytes: properties.integer("buffer.memory", 1) ?? 8 * MIB,
    deliveryTimeoutMs: properties.integer("delivery.timeout.ms", 1) ?? 120_000,
  };
}

export function consumerSettings(properties: PropertyReader) {
  const sessionTimeoutMs = properties.integer("session.timeout.ms", 3) ?? 10_000;
  const heartbeatMs = properties.integer("heartbeat.interval.ms", 1) ?? Math.min(1000, sessionTimeoutMs / 3);
  if (heartbeatMs >= sessionTimeoutMs) {
    throw invalid(
      "heartbeat.interval.ms",
      "must be less than `session.timeout.ms`",
      "Make it a third of that, or less.",
    );
  }
  return {
    /** Undefined starts at the earliest record, but does not skip deleted ones. */
    reset: properties.choice("auto.offset.reset", ["earliest", "latest", "none"]),
    committedOnly:
      properties.choice("isolation.level", ["read_committed", "read_uncommitted"]) !== "read_uncommitted",
    batchRecords: properties.integer("max.poll.records", 1) ?? 500,
    fetchWaitMs: properties.integer("fetch.max.wait.ms", 0) ?? 500,
    fetchMinBytes: properties.integer("fetch.min.bytes", 0) ?? 1,
    fetchMaxBytes: properties.integer("fetch.max.bytes", 0) ?? MIB,
    partitionFetchBytes: properties.integer("max.partition.fetch.bytes", 0) ?? MIB,
    sessionTimeoutMs,
    heartbeatMs,
    rebalanceTimeoutMs: properties.integer("max.poll.interval.ms", 1) ?? 300_000,
  };
}
