import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { Refusal } from "../servers/refusal.ts";

type Chunks = AsyncIterable<Uint8Array>;

export function isPlain(encoding = ""): boolean {
  return /^(identity)?$/i.test(encoding);
}

/** A body without its Content-Encoding. It is inflated only as fast as it is read. */
export async function* inflated(chunks: Chunks, encoding = ""): Chunks {
  if (isPlain(encoding)) return yield* chunks;
  if (!/^(x-)?gzip$/i.test(encoding))
    throw new Refusal("unsupported", `The body is compressed with ${encoding}. Send it plain, or with gzip.`);
  try {
    yield* pipeline(chunks, createGunzip(), () => {});
  } catch (thrown) {
    const { code, message } = thrown as NodeJS.ErrnoException;
    if (!code?.startsWith("Z_")) throw thrown;
    throw new Refusal("invalid", `Content-Encoding says gzip, but the body cannot be inflated: ${message}.`);
  }
}

export function requestTooLarge(limit: number): Refusal {
  return new Refusal("too-large", `The body is over \`max-request-size\`, which is ${limit} bytes.`);
}

export async function* upTo(limit: number, chunks: Chunks): Chunks {
  let left = limit;
  for await (const chunk of chunks) {
    yield chunk.subarray(0, left);
    left -= chunk.length;
    if (left < 0) throw requestTooLarge(limit);
  }
}

/**
 * All of a body that ends within `size` bytes and within `ms` of its first. Any other is given back to be read
 * as a stream, from its start.
 */
export async function wholeWithin(size: number, ms: number, chunks: Chunks): Promise<Buffer | Chunks> {
  const source = chunks[Symbol.asyncIterator]();
  const parts: Uint8Array[] = [];
  let next = source.next();
  let step: IteratorResult<Uint8Array> | undefined = await next;
  let timer: NodeJS.Timeout | undefined;
  const timeUp = new Promise<undefined>((resolve) => {
    if (ms < Infinity) timer = setTimeout(() => resolve(undefined), ms);
  });
  try {
    for (
      let left = size;
      step?.done === false;
      step = left < 0 ? undefined : await Promise.race([next, timeUp])
    ) {
      parts.push(step.value);
      left -= step.value.length;
      next = source.next();
    }
  } finally {
    clearTimeout(timer);
  }
  if (step !== undefined) return Buffer.concat(parts);

  // A bad record among the parts ends the reading before `next` is awaited.
  next.catch(() => {});
  return (async function* () {
    try {
      yield* parts.splice(0);
      for (let rest = await next; !rest.done; rest = await source.next()) yield rest.value;
    } finally {
      // Not awaited: it takes its turn after `next`, and the client may send no more until it has an answer.
      source.return?.().catch(() => {});
    }
  })();
}
