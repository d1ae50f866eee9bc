import { type Context, type Inlet, type Positioned, withVerdict } from "../../streamlet/index.ts";
import { checkAtLeast } from "../ranges.ts";
import type { BatchEgressOptions, BatchParams, None } from "./index.ts";

export async function writeBatches<T, Connection>(
  options: BatchEgressOptions<T, Connection, None>,
  context: Context<{ in: Inlet<T> }, None, BatchParams>,
): Promise<void> {
  const { inlets, params, log, onStop } = context;
  checkAtLeast(params, { "batch-size": 1 });
  const open = async () => ({ connection: (await options.open?.(context)) as Connection });
  let opened: { connection: Connection } | undefined = await open();
  let stopped = false;

  async function close(): Promise<void> {
    const closing = opened;
    opened = undefined;
    if (closing !== undefined) await options.close?.(closing.connection);
  }

  /** `parts` is what is left of a batch. It outlasts the call, so a retry goes on where this one failed. */
  async function writeAll(parts: Positioned<T>[][]): Promise<void> {
    for (let part = parts[0]; part !== undefined && !stopped; part = parts[0]) {
      opened ??= await open().catch((cause) => {
        // No record can be the reason for this, so none is set aside.
        throw Object.assign(new Error(`\`open\` failed: ${reasonOf(cause)}`, { cause }), { outage: true });
      });
      // A stop that did not wait for this `open` has nothing to close it.
      if (stopped) return close();
      try {
        const [records, positions] = [part.map(({ record }) => record), part.map(({ position }) => position)];
        await options.write(records, opened.connection, positions);
        parts.shift();
      } catch (cause) {
        // The connection may be broken, or in the middle of a transaction.
        await close().catch((error) => log.warn(`\`close\` failed: ${reasonOf(error)}`));
        if (!options.isBadRecord?.(cause)) throw cause;
        narrowDown(parts, cause);
      }
    }
  }

  onStop(() => {
    stopped = true;
    return close();
  });
  inlets.in
    .withPosition()
    .batch(params["batch-size"], params["batch-wait"])
    .map((batch) => [batch])
    .forEach(writeAll);
}

/** Halves the first part, which has a bad record. If that is all it has, it has the record set aside. */
function narrowDown<T>(parts: Positioned<T>[][], cause: unknown): void {
  const part = parts.shift() as [Positioned<T>, ...Positioned<T>[]];
  if (part.length === 1)
    throw withVerdict(new Error(reasonOf(cause), { cause }), { badRecord: part[0].position });
  const half = part.length >> 1;
  parts.unshift(part.slice(0, half), part.slice(half));
}

/** A failure to reach any of a name's addresses has only a code. */
function reasonOf(thrown: unknown): string {
  const { message, code } = (thrown ?? {}) as NodeJS.ErrnoException;
  return message || code || String(thrown);
}
