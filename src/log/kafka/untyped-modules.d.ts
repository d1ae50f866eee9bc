// The parts of kafkajs 2.2.4 that we use lie below its public interface, which is why its version is exact.

declare module "kafkajs/src/protocol/encoder.js" {
  export default class Encoder {
    constructor(initialSize?: number);
    readonly buffer: Buffer;
    writeBoolean(value: boolean): this;
    writeInt16(value: number): this;
    writeInt32(value: number): this;
    writeInt64(value: number): this;
    writeString(value: string | null): this;
    writeBytes(value: Buffer | null): this;
    writeArray(values: readonly (string | number)[]): this;
  }
}

declare module "kafkajs/src/protocol/decoder.js" {
  export default class Decoder {
    constructor(buffer: Buffer);
    readBoolean(): boolean;
    readInt16(): number;
    readInt32(): number;
    readInt64(): bigint;
    readString(): string | null;
    readBytes(): Buffer | null;
    readArray<T>(readItem: () => T): T[];
  }
}

declare module "kafkajs/src/protocol/error.js" {
  const errors: { errorCodes: { type: string; code: number; retriable: boolean; message: string }[] };
  export default errors;
}

declare module "kafkajs/src/protocol/requests/index.js" {
  import type { ApiCall } from "kafkajs/src/network/connection.js";

  const definitions: {
    requests: Record<string, { protocol(of: { version: number }): (fields: object) => ApiCall<unknown> }>;
  };
  export default definitions;
}

declare module "kafkajs/src/network/connection.js" {
  import type { Socket } from "node:net";
  import type Encoder from "kafkajs/src/protocol/encoder.js";

  export interface ApiCall<Response> {
    readonly request: {
      apiKey: number;
      apiVersion: number;
      apiName: string;
      encode(): Promise<Encoder>;
      /** Ours: the rest of the body, which is sent without being copied. */
      bulk?: readonly Uint8Array[];
    };
    readonly response: { decode(payload: Buffer): Promise<Response> };
  }

  export interface RequestQueue {
    readonly pending: readonly unknown[];
    scheduleCheckPendingRequests(): void;
  }

  export default class Connection {
    constructor(options: object);
    readonly socket: Socket | undefined;
    readonly requestQueue: RequestQueue;
    readonly sessionLifetime: { toNumber(): number };
    reauthenticationThreshold: number;
    connect(): Promise<unknown>;
    disconnect(): Promise<unknown>;
    authenticate(): Promise<void>;
    setVersions(versions: object): void;
    setSupportAuthenticationProtocol(supported: boolean): void;
    send<Response>(
      exchange: ApiCall<Response> & { response: { parse(answer: Response): Response } },
    ): Promise<Response>;
    processData(bytes: Buffer): void;
    rejectRequests(error: Error): void;
  }
}
