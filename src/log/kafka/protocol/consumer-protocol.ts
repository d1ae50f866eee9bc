// What the members of a group tell each other through the coordinator. We write version 0, and later versions
// only add fields at the end, so Java's consumers and ours can read each other's.
import Decoder from "kafkajs/src/protocol/decoder.js";
import Encoder from "kafkajs/src/protocol/encoder.js";
import type { TopicPartition } from "../../log.ts";
import { byTopic } from "./requests.ts";

const VERSION = 0;
const NO_USER_DATA = null;

export function encodeSubscription(topics: readonly string[]): Buffer {
  return new Encoder().writeInt16(VERSION).writeArray(topics).writeBytes(NO_USER_DATA).buffer;
}

export function decodeSubscription(bytes: Buffer): string[] {
  const input = new Decoder(bytes);
  input.readInt16();
  return input.readArray(() => input.readString() as string);
}

export function encodeAssignment(share: readonly TopicPartition[]): Buffer {
  const topics = byTopic(share);
  const output = new Encoder().writeInt16(VERSION).writeInt32(topics.length);
  for (const { topic, partitions } of topics) {
    output.writeString(topic).writeArray(partitions.map(({ partition }) => partition));
  }
  return output.writeBytes(NO_USER_DATA).buffer;
}

export function decodeAssignment(bytes: Buffer): TopicPartition[] {
  if (bytes.length === 0) return [];
  const input = new Decoder(bytes);
  input.readInt16();
  const topics = input.readArray(() => {
    const topic = input.readString() as string;
    return input.readArray(() => ({ topic, partition: input.readInt32() }));
  });
  return topics.flat();
}
