import {
  type Context,
  inlet,
  type Param,
  type Positioned,
  param,
  type RecordPosition,
  type Schema,
  streamlet,
  withVerdict,
} from "../streamlet/index.ts";
import { checkAtLeast, refuseUnknown } from "./checks.ts";
import { messageOf, outage } from "./errors.ts";
import type { Egress, EgressContext, None, Params } from "./types.ts";

type BatchParams = { "batch-size": Param<number>; "batch-wait": Param<number> };

/**
 * How `batchEgress` connects to a store and writes to it.
 * @example const options: BatchEgressOptions<Order, undefined, {}> = { write: (batch) => save(batch) };
 */
export interface BatchEgressOptions<T, Connection, P extends Params> {
  readonly description?: string;
  readonly params?: P;
  /** Called at the start, and again before the retry of a batch that has failed. */
  open?(
    context: Pick<Context<None, None, P>, "name" | "params" | "config" | "log" | "clock" | "signal">,
  ): Connection | PromiseLike<Connection>;
  /** The records are committed once it has ended. `positions` has the place of each, in the same order. */
  write(records: readonly T[], connection: Connection, positions: readonly RecordPosition[]): unknown;
  /** Called once for each `open` that succeeded: after a failed batch, or at the stop. */
  close?(connection: Connection): unknown;
  /** Whether a record is to blame for what `write` threw. The batch is then halved until that one is alone. */
  isBadRecord?(error: unknown): boolean;
}

/**
 * Hands the records of its inlet `in` to a function, one batch at a time, at least once.
 * @example export const OrderTable = batchEgress(Order, { write: (batch) => save(batch) });
 */
export function batchEgress<T, Connection = undefined, P extends Params = None>(
  schema: Schema<T>,
  options: BatchEgressOptions<NoInfer<T>, Connection, P>,
): Egress<T, P & BatchParams> {
  checkOptions(options);
  return streamlet({
    description: options.description ?? `Stores each ${schema?.definition?.name}`,
    inlets: { in: inlet(schema) },
    params: {
      "batch-size": param.int({ default: 500, description: "The most records in a batch" }),
      "batch-wait": param.duration({
        default: "1 second",
        description: "How long a record may wait for others",
      }),
      ...options.params,
    },
    logic: (context) => writeBatches(options, context as never),
  }) as Egress<T, P & BatchParams>;
}

const functions = ["open", "write", "close", "isBadRecord"];

function checkOptions(options: object): void {
  refuseUnknown("`batchEgress`", options, ["description", "params", ...functions]);
  for (const [name, value] of Object.entries({ write: null, ...options })) {
    if (functions.includes(name) && typeof value !== "function" && (value !== undefined || name === "write"))
      throw new TypeError(`\`batchEgress\` needs \`${name}\` to be a function.`);
  }
}

async function writeBatches<T, Connection>(
  options: BatchEgressOptions<T, Connection, None>,
  context: EgressContext<T, BatchParams>,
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
        throw outage(`\`open\` failed: ${messageOf(cause)}`, cause);
      });
      // A stop that did not wait for this `open` has nothing to close it.
      if (stopped) return close();
      try {
        const [records, positions] = [part.map(({ record }) => record), part.map(({ position }) => position)];
        await options.write(records, opened.connection, positions);
        parts.shift();
      } catch (cause) {
        // The connection may be broken, or in the middle of a transaction.
        await close().catch((error) => log.warn(`\`close\` failed: ${messageOf(error)}`));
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
    throw withVerdict(new Error(messageOf(cause), { cause }), { badRecord: part[0].position });
  const half = part.length >> 1;
  parts.unshift(part.slice(0, half), part.slice(half));
}
