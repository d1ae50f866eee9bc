import type { ApiCall } from "kafkajs/src/network/connection.js";
import Decoder from "kafkajs/src/protocol/decoder.js";
import Encoder from "kafkajs/src/protocol/encoder.js";
import { formatAddress } from "../address.ts";

export interface Metadata {
  /** Addresses, as `host:port`. */
  readonly brokers: readonly string[];
  readonly controller: string | undefined;
  readonly topics: readonly TopicMetadata[];
}

export interface TopicMetadata {
  readonly errorCode: number;
  readonly name: string;
  /** By partition; undefined while one has no leader. */
  readonly leaders: readonly (string | undefined)[];
  readonly replicas: number;
}

/** Metadata, version 5. kafkajs's own cannot ask about no topics: it then asks about all of them. */
export function metadataRequest(topics: readonly string[] | "all"): ApiCall<Metadata> {
  const createMissing = false;
  // A null array, whose length is written as -1, asks about all.
  const encode = async (): Promise<Encoder> =>
    (topics === "all" ? new Encoder().writeInt32(-1) : new Encoder().writeArray(topics)).writeBoolean(
      createMissing,
    );
  return { request: { apiKey: 3, apiVersion: 5, apiName: "Metadata", encode }, response: { decode } };
}

async function decode(payload: Buffer): Promise<Metadata> {
  const input = new Decoder(payload);
  input.readInt32(); // throttle time
  const brokers = new Map(
    input.readArray((): [number, string] => {
      const id = input.readInt32();
      const address = formatAddress({ host: input.readString() as string, port: input.readInt32() });
      input.readString(); // rack
      return [id, address];
    }),
  );
  input.readString(); // cluster id
  const controller = brokers.get(input.readInt32());
  const topics = input.readArray(() => {
    const errorCode = input.readInt16();
    const name = input.readString() as string;
    input.readBoolean(); // whether it is internal
    const leaders: (string | undefined)[] = [];
    let replicas = 0;
    input.readArray(() => {
      input.readInt16(); // an error code, which matters only if there is no leader
      const partition = input.readInt32();
      leaders[partition] = brokers.get(input.readInt32());
      replicas = input.readArray(() => input.readInt32()).length;
      for (const _ of ["in sync", "offline"]) input.readArray(() => input.readInt32());
    });
    return { errorCode, name, leaders, replicas };
  });
  return { brokers: [...brokers.values()], controller, topics };
}
