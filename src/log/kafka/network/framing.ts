import type { OnReadOpts } from "node:net";

const SIZE_BYTES = 4;

/** Far above any answer that we ask for. A larger size is some other protocol's first four bytes. */
const LARGEST = 256 * 1024 * 1024;

/** Each read is copied out before the next, so all sockets can share it. */
const readBuffer = Buffer.allocUnsafeSlow(256 * 1024);

/**
 * Reads whole answers, each into one buffer of its size. Left to itself, a socket allocates a buffer for every
 * read and kafkajs another to join them, and that garbage brings on full collections several times a second.
 */
export function framedReads(onFrame: (frame: Buffer) => void, onNotKafka: () => void): OnReadOpts {
  const sizeField = Buffer.alloc(SIZE_BYTES);
  let target = sizeField;
  let filled = 0;
  return {
    buffer: readBuffer,
    callback(length) {
      for (let at = 0; at < length; ) {
        const copied = readBuffer.copy(target, filled, at, length);
        at += copied;
        filled += copied;
        if (filled < target.length) break;
        if (target !== sizeField) {
          const frame = target;
          [target, filled] = [sizeField, 0];
          onFrame(frame);
          continue;
        }
        const size = sizeField.readInt32BE(0);
        if (size <= 0 || size > LARGEST) {
          onNotKafka();
          return false;
        }
        target = Buffer.allocUnsafe(SIZE_BYTES + size);
        sizeField.copy(target);
      }
      return true;
    },
  };
}
