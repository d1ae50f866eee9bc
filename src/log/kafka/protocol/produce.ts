import type { ApiCall } from "kafkajs/src/network/connection.js";
import Decoder from "kafkajs/src/protocol/decoder.js";
import Encoder from "kafkajs/src/protocol/encoder.js";
import type { TopicPartition } from "../../log.ts";
import { byTopic } from "./requests.ts";

export interface ProduceResponse {
  readonly partitions: readonly (TopicPartition & { readonly errorCode: number })[];
  /** kafkajs holds the connection's next request back for this long. */
  readonly clientSideThrottleTime: number;
}

const ALL_REPLICAS = -1;

/** Produce, version 7, with one encoded batch for each partition. */
export function produceRequest(
  batches: readonly (TopicPartition & { readonly bytes: Buffer })[],
  timeoutMs: number,
  transactionalId: string | null = null,
): ApiCall<ProduceResponse> {
  const topics = byTopic(batches);
  const encode = async (): Promise<Encoder> =>
    new Encoder()
      .writeString(transactionalId)
      .writeInt16(ALL_REPLICAS)
      .writeInt32(timeoutMs)
      .writeInt32(topics.length);
  const bulk = topics.flatMap(({ topic, partitions }) => [
    new Encoder(64).writeString(topic).writeInt32(partitions.length).buffer,
    ...partitions.flatMap(({ partition, bytes }) => [
      new Encoder(8).writeInt32(partition).writeInt32(bytes.length).buffer,
      bytes,
    ]),
  ]);
  return { request: { apiKey: 0, apiVersion: 7, apiName: "Produce", encode, bulk }, response: { decode } };
}

async function decode(payload: Buffer): Promise<ProduceResponse> {
  const input = new Decoder(payload);
  const topics = input.readArray(() => {
    const topic = input.readString() as string;
    return input.readArray(() => {
      const outcome = { topic, partition: input.readInt32(), errorCode: input.readInt16() };
      for (const _ of ["base offset", "append time", "log start"]) input.readInt64();
      return outcome;
    });
  });
  return { partitions: topics.flat(), clientSideThrottleTime: input.readInt32() };
}
