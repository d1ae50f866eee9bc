import { type Random, seededRandom } from "../../common/random.ts";
import {
  outlet,
  type Param,
  type PartialRecord,
  type PortOptions,
  param,
  type RandomRecordOptions,
  randomRecordsOf,
  type Schema,
  streamlet,
} from "../../streamlet/index.ts";
import type { Ingress, IngressContext } from "../types.ts";

/**
 * What a generator's `fields` is given for each record.
 * @example generator(Order, { fields: ({ index, time }: Tick) => ({ id: `order-${index}`, time }) });
 */
export interface Tick {
  /** Counts the records since the start, from 0. */
  readonly index: number;
  /** When the record is due. */
  readonly time: Date;
  readonly random: Random;
}

/**
 * What a `generator` makes up, and how fast.
 * @example const options: GeneratorOptions<Order> = { recordsPerSecond: 50, key: "customer" };
 */
export interface GeneratorOptions<T> extends PortOptions<T> {
  /** The default of the parameter `records-per-second`. @default 1 */
  readonly recordsPerSecond?: number;
  /** Gives the fields that should be plausible, at any depth. The rest are made up. */
  readonly fields?: (tick: Tick) => PartialRecord<T>;
}

type GeneratorParams = {
  "records-per-second": Param<number>;
  "max-records": Param<number>;
  seed: Param<string>;
};

/**
 * A source that writes random records to its outlet `out`, at a fixed rate.
 * @example export const Orders = generator(Order, { fields: ({ random }) => ({ amount: random.int(1, 500) }) });
 */
export function generator<T>(
  schema: Schema<T>,
  { recordsPerSecond = 1, fields, ...port }: GeneratorOptions<NoInfer<T>> = {},
): Ingress<T, GeneratorParams> {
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
      const loading = randomRecordsOf(schema);
      // Not ready before, or a test could move its clock past records that are not yet being made.
      context.onCaughtUp(() => loading);
      await generate(await loading, fields, context);
    },
  });
}

/** The most that wait for Kafka at once. */
const largestBurst = 2000;

/** Each record's time is counted from the start and not from the record before, so delays do not add up. */
async function generate<T>(
  makeUp: (options: RandomRecordOptions<T>) => T,
  fields: GeneratorOptions<T>["fields"],
  { outlets, params, clock, signal, log }: IngressContext<T, GeneratorParams>,
): Promise<void> {
  const { "records-per-second": rate, "max-records": most } = params;
  if (!(rate > 0)) throw new RangeError(`\`records-per-second\` must be above 0, but is ${rate}.`);
  if (most < 0) throw new RangeError(`\`max-records\` must be 0, for no end, or more, but is ${most}.`);
  const seed = params.seed || String(Math.floor(Math.random() * 2 ** 31));
  if (params.seed === "")
    log.info(`The seed is ${seed}. Set the parameter \`seed\` to it for the same records again.`);
  const random = seededRandom(seed);
  const fraction = (): number => random.number(0, 1);

  const start = clock.now();
  const dueAt = (index: number): number => start + Math.round((index * 1000) / rate);
  const recordAt = (index: number): T => {
    const time = new Date(dueAt(index));
    const given = fields?.({ index, time, random });
    return makeUp({ given, time, random: fraction });
  };

  const end = most || Infinity;
  for (let index = 0; index < end && !signal.aborted; ) {
    const now = clock.now();
    const burst: T[] = [];
    while (index < end && burst.length < largestBurst && dueAt(index) <= now) burst.push(recordAt(index++));
    await Promise.all(burst.map((record) => outlets.out.send(record)));
    if (index < end) await clock.sleep(Math.max(0, dueAt(index) - clock.now()));
  }
}
