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
} from "../streamlet/index.ts";
import { checkAtLeast } from "./ranges.ts";

type None = Record<never, never>;
type Params = Readonly<Record<string, Param>>;
type BatchParams = { "batch-size": Param<number>; "batch-wait": Param<number> };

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
    async logic(context) {
      const { inlets, params, log, onStop } = context;
      checkAtLeast(params, { "batch-size": 1 });
      const open = async (): Promise<{ connection: Connection }> => ({
        connection: (await options.open?.(context as never)) as Connection,
      });
      let opened: { connection: Connection } | undefined = await open();
      let stopped = false;
      async function close(): Promise<void> {
        const closing = opened;
        opened = undefined;
        if (closing !== undefined) await options.close?.(closing.connection);
      }
      onStop(() => {
        stopped = true;
        return close();
      });

      inlets.in
        .withPosition()
        .batch(params["batch-size"], params["batch-wait"])
        .forEach(async (batch) => {
          opened ??= await open().catch((cause) => {
            // No record can be the reason for this, so none is set aside.
            throw Object.assign(
              new Error(`\`open\` failed: ${cause?.message || cause?.code || cause}`, { cause }),
              { outage: true },
            );
          });
          try {
            if (stopped) throw new Error("The streamlet has stopped.");
            await options.write(
              batch.map(({ record }) => record),
              opened.connection,
              batch.map(({ position }) => position),
            );
          } catch (thrown) {
            // The connection may be broken, or in the middle of a transaction.
            await close().catch((error) => log.warn(`\`close\` failed: ${error?.message ?? error}`));
            throw thrown;
          }
        });
    },
  }) as Streamlet<{ in: Inlet<T> }, None, P & BatchParams>;
}

/** Applications run without a type check, and a misspelt `close` would never be called. */
function checkOptions(options: object): void {
  const {
    description: _,
    params: __,
    open,
    write,
    close,
    ...others
  } = { ...options } as Record<string, unknown>;
  const [unknown] = Object.keys(others);
  if (unknown !== undefined)
    throw new TypeError(
      `\`batchEgress\` has no option \`${unknown}\`. It has \`description\`, \`params\`, \`open\`, \`write\` and \`close\`.`,
    );
  if ([write, open ?? write, close ?? write].some((given) => typeof given !== "function"))
    throw new TypeError(
      "`batchEgress` needs a function `write`. `open` and `close`, if given, are functions too.",
    );
}
