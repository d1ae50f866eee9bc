import {
  type Outlet,
  outlet,
  type Param,
  type PartialRecord,
  type PortOptions,
  param,
  randomRecordsOf,
  type Schema,
  type Streamlet,
  streamlet,
} from "../../streamlet/index.ts";
import type { Random } from "./random.ts";

export interface Tick {
  /** Counts the records since the start, from 0. */
  readonly index: number;
  /** When the record is due. */
  readonly time: Date;
  readonly random: Random;
}

export interface GeneratorOptions<T> extends PortOptions<T> {
  /** The default of the parameter `records-per-second`. */
  readonly recordsPerSecond?: number;
  /** Gives the fields that should be plausible, at any depth. The rest are made up. */
  readonly fields?: (tick: Tick) => PartialRecord<T>;
}

export type GeneratorParams = {
  "records-per-second": Param<number>;
  "max-records": Param<number>;
  seed: Param<string>;
};

/** A source that writes random records to its outlet `out`, at a fixed rate. */
export function generator<T>(
  schema: Schema<T>,
  { recordsPerSecond = 1, fields, ...port }: GeneratorOptions<NoInfer<T>> = {},
): Streamlet<Record<never, never>, { out: Outlet<T> }, GeneratorParams> {
  if (fields !== undefined && typeof fields !== "function")
    throw new TypeError(
      "A generator's `fields` must be a function, such as `({ random }) => ({ id: random.int(1, 9) })`.",
    );
  return streamlet({
    description: `Makes up ${schema?.definition?.name} records`,
    outlets: { out: outlet(schema, port) },
    params: {
      "records-per-second": param.double({
        default: recordsPerSecond,
        description: "The rate of each replica",
      }),
      "max-records": param.int({
        default: 0,
        description: "How many it writes after each start; 0 for no end",
      }),
      seed: param.string({ default: "", description: "The same seed gives the same records" }),
    },
    async logic(context) {
      const loading = Promise.all([import("./generate.ts"), randomRecordsOf(schema)]);
      // Not ready before, or a test could move its clock past records that are not yet being made.
      context.onCaughtUp(() => loading);
      const [{ generate }, makeUp] = await loading;
      await generate(makeUp, fields, context);
    },
  });
}
