import { recordTooLarge } from "./failures.ts";
import type { NewRecord, Properties } from "./log.ts";

/** The most that one batch of records may weigh, and the setting that says so. */
export interface SizeLimit {
  readonly bytes: number;
  readonly setting: string;
}

/** A batch's header, and the most that a record's own lengths, offset and timestamp can take. */
const FRAMING = 61 + 36;
const HEADER_FRAMING = 10;

/** The lower of the topic's limit and the producer's, each with Kafka's default. */
export function sizeLimit(topicSettings: Properties, ofProducer = 1_048_576): SizeLimit {
  const ofTopic = Number(topicSettings["max.message.bytes"] ?? 1_048_588);
  return ofTopic < ofProducer
    ? { bytes: ofTopic, setting: "max.message.bytes" }
    : { bytes: ofProducer, setting: "max.request.size" };
}

export function headersSize(headers: NewRecord["headers"]): number {
  let bytes = 0;
  for (const { name, value } of headers)
    bytes += HEADER_FRAMING + Buffer.byteLength(name) + (value?.length ?? 0);
  return bytes;
}

/** Throws unless the record would fit in a batch of its own. */
export function requireFit(topic: string, record: NewRecord, headerBytes: number, limit: SizeLimit): void {
  const bytes = (record.key?.length ?? 0) + (record.value?.length ?? 0) + headerBytes;
  if (bytes + FRAMING > limit.bytes) throw recordTooLarge(topic, bytes, limit.bytes, limit.setting);
}
