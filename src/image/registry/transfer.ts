import type { Blob } from "../oci/format.ts";

/** How one blob is getting on. Every state but the first two is final. */
export interface Transfer extends Blob {
  readonly state: "pulling" | "pushing" | "pulled" | "pushed" | "cached" | "exists" | "mounted";
  readonly done: number;
}

export type OnTransfer = (transfer: Transfer) => void;

const transfersAtOnce = 4;

/** Stops starting work at the first failure, and lets what has started end before throwing it. */
export async function inParallel<T>(items: readonly T[], work: (item: T) => Promise<void>): Promise<void> {
  const waiting = [...items];
  const failures: unknown[] = [];
  const worker = async (): Promise<void> => {
    for (let item = waiting.shift(); item !== undefined && failures.length === 0; item = waiting.shift()) {
      await work(item).catch((thrown) => failures.push(thrown));
    }
  };
  await Promise.all(Array.from({ length: transfersAtOnce }, worker));
  if (failures.length > 0) throw failures[0];
}

export async function* counting(
  chunks: AsyncIterable<Uint8Array>,
  onCount: (bytes: number) => void,
): AsyncGenerator<Uint8Array> {
  let bytes = 0;
  for await (const chunk of chunks) {
    bytes += chunk.length;
    onCount(bytes);
    yield chunk;
  }
}
