import { finished, type Readable } from "node:stream";
import { endsWithin, longestTimer, Notifier } from "../../common/promises.ts";
import { Refusal } from "./refusal.ts";

export interface ReadLimits {
  /** How long the other end may send nothing while we wait for it. 0 is no limit. */
  readonly idleMs: number;
  /** Aborts when reading must end. */
  readonly deadline: AbortSignal;
}

/** What a client sends, only as fast as it is asked for. It leaves the stream open, so that an answer can follow. */
export async function* readStream<T = Buffer>(
  stream: Readable,
  { idleMs, deadline }: ReadLimits,
): AsyncIterable<T> {
  let end: Refusal | "complete" | undefined;
  const changed = new Notifier();
  const wake = (): void => changed.notify();
  const endWith = (how: Refusal | "complete"): void => {
    end ??= how;
    wake();
  };
  const timeOut = (): void =>
    endWith(new Refusal("idle", `Nothing came for \`idle-timeout\`, which is ${idleMs / 1000} s.`));
  const unwatch = finished(stream, { writable: false }, (error) =>
    endWith(error ? new Refusal("gone", error.message) : "complete"),
  );
  stream.on("readable", wake);
  deadline.addEventListener("abort", wake);
  try {
    while (!deadline.aborted) {
      const item: T | null = stream.read();
      if (item !== null) yield item;
      else if (end === "complete") return;
      else if (end !== undefined) throw end;
      else {
        const timer = idleMs > 0 ? setTimeout(timeOut, Math.min(idleMs, longestTimer)) : undefined;
        await changed.wait();
        clearTimeout(timer);
      }
    }
    throw new Refusal("unavailable", "The server is stopping. Send the rest again.");
  } finally {
    unwatch();
    stream.off("readable", wake);
    deadline.removeEventListener("abort", wake);
  }
}

/** How long a refused client gets to finish writing. Many read no answer before they have. */
const lingerMs = 30_000;

/** Throws away the rest of what a client sends, and says whether that ended in time. */
export function discardRest(stream: Readable): Promise<boolean> {
  // A listener, as `resume` is ignored while `readStream` has not yet let go.
  stream.on("data", () => {}).resume();
  return endsWithin(lingerMs, new Promise((resolve) => finished(stream, { writable: false }, resolve)));
}
