import {
  type Context,
  type Inlet,
  inlet,
  type Param,
  param,
  type RecordPosition,
  type Schema,
  type Streamlet,
  streamlet,
} from "../../streamlet/index.ts";

export type None = Record<never, never>;
type Params = Readonly<Record<string, Param>>;
export type BatchParams = { "batch-size": Param<number>; "batch-wait": Param<number> };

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

/** Hands the records of its inlet `in` to a function, one batch at a time, at least once. */
export function batchEgress<T, Connection = undefined, P extends Params = None>(
  schema: Schema<T>,
  options: BatchEgressOptions<NoInfer<T>, Connection, P>,
): Streamlet<{ in: Inlet<T> }, None, P & BatchParams> {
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
    logic: async (context) => (await import("./write-batches.ts")).writeBatches(options, context as never),
  }) as Streamlet<{ in: Inlet<T> }, None, P & BatchParams>;
}

const functions = ["open", "write", "close", "isBadRecord"];

/** Applications run without a type check, and a misspelt `close` would never be called. */
function checkOptions(options: object): void {
  const known = ["description", "params", ...functions];
  for (const [name, value] of Object.entries({ write: null, ...options })) {
    if (!known.includes(name))
      throw new TypeError(`\`batchEgress\` has no option \`${name}\`. It has \`${known.join("`, `")}\`.`);
    if (functions.includes(name) && typeof value !== "function" && (value !== undefined || name === "write"))
      throw new TypeError(`\`batchEgress\` needs \`${name}\` to be a function.`);
  }
}
