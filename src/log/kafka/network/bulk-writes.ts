import type { Socket } from "node:net";

const API_KEY_AT = 4;

/**
 * kafkajs copies a request's body three times, each into a new buffer, to put a header before it. So a large
 * request gives it only its first fields, and the rest follows them onto the socket as it is.
 */
export class BulkWrites {
  /** In the order in which kafkajs will write their requests. */
  readonly #waiting: { readonly apiKey: number; readonly parts: readonly Uint8Array[] }[] = [];

  follow(apiKey: number, parts: readonly Uint8Array[]): void {
    this.#waiting.push({ apiKey, parts });
  }

  attachTo(socket: Socket): void {
    const write = socket.write.bind(socket) as (bytes: Uint8Array) => boolean;
    socket.write = (frame: Buffer): boolean => {
      const [next] = this.#waiting;
      // A login may be renewed in between.
      if (next === undefined || frame.readInt16BE(API_KEY_AT) !== next.apiKey) return write(frame);
      this.#waiting.shift();
      frame.writeInt32BE(next.parts.reduce((size, { length }) => size + length, frame.readInt32BE(0)));
      socket.cork();
      for (const part of [frame, ...next.parts]) write(part);
      socket.uncork();
      return true;
    };
  }
}
