import type { ApiCall } from "kafkajs/src/network/connection.js";
import Decoder from "kafkajs/src/protocol/decoder.js";
import Encoder from "kafkajs/src/protocol/encoder.js";
import type { Position, TopicPartition } from "../../log.ts";
import type { AbortedTransaction } from "../batch/stored-batches.ts";
import type { ConsumerSettings } from "../properties/role-settings.ts";
import { byTopic } from "./requests.ts";

export interface FetchedPartition extends TopicPartition {
  readonly errorCode: number;
  /** Of what may be read: the last stable offset, or the high watermark for one who reads uncommitted records. */
  readonly end: number;
  readonly aborted: readonly AbortedTransaction[];
  readonly bytes: Buffer;
}

export interface FetchResponse {
  readonly errorCode: number;
  readonly partitions: readonly FetchedPartition[];
  /** kafkajs holds the connection's next request back for this long. */
  readonly clientSideThrottleTime: number;
}

const UNKNOWN = -1;

/** Fetch, version 10: the first with zstd, and the last that only a partition's leader answers. */
export function fetchRequest(
  positions: readonly Position[],
  settings: ConsumerSettings,
): ApiCall<FetchResponse> {
  const encode = async (): Promise<Encoder> => {
    const topics = byTopic(positions);
    const output = new Encoder().writeInt32(UNKNOWN); // replica id
    output
      .writeInt32(settings.fetchWaitMs)
      .writeInt32(settings.fetchMinBytes)
      .writeInt32(settings.fetchMaxBytes);
    output.writeBoolean(settings.committedOnly);
    output.writeInt32(0).writeInt32(UNKNOWN); // no fetch session
    output.writeInt32(topics.length);
    for (const { topic, partitions } of topics) {
      output.writeString(topic).writeInt32(partitions.length);
      for (const { partition, offset } of partitions) {
        output.writeInt32(partition).writeInt32(UNKNOWN); // leader epoch
        output.writeInt64(offset).writeInt64(UNKNOWN); // log start
        output.writeInt32(settings.partitionFetchBytes);
      }
    }
    return output.writeArray([]); // topics for the session to forget
  };
  return {
    request: { apiKey: 1, apiVersion: 10, apiName: "Fetch", encode },
    response: { decode: async (payload) => decode(new Decoder(payload), settings.committedOnly) },
  };
}

function decode(input: Decoder, committedOnly: boolean): FetchResponse {
  const readOffset = (): number => Number(input.readInt64());
  const clientSideThrottleTime = input.readInt32();
  const errorCode = input.readInt16();
  input.readInt32(); // session id
  const topics = input.readArray(() => {
    const topic = input.readString() as string;
    return input.readArray((): FetchedPartition => {
      const partition = input.readInt32();
      const errorCode = input.readInt16();
      const highWatermark = readOffset();
      const lastStable = readOffset();
      readOffset(); // log start
      const aborted = input.readArray(() => ({
        producerId: input.readInt64(),
        firstOffset: readOffset(),
      }));
      const bytes = input.readBytes() ?? Buffer.alloc(0);
      return { topic, partition, errorCode, end: committedOnly ? lastStable : highWatermark, aborted, bytes };
    });
  });
  return { errorCode, partitions: topics.flat(), clientSideThrottleTime };
}
