import { randomInt } from "node:crypto";
import type { RandomRecordOptions } from "../../streamlet/index.ts";
import type { SourceContext } from "../source-context.ts";
import type { GeneratorOptions, GeneratorParams } from "./generator.ts";
import { seededRandom } from "./random.ts";

/** The most that wait for Kafka at once. */
const largestBurst = 2000;

/** Each record's time is counted from the start and not from the record before, so delays do not add up. */
export async function generate<T>(
  makeUp: (options: RandomRecordOptions<T>) => T,
  fields: GeneratorOptions<T>["fields"],
  { outlets, params, clock, signal, log }: SourceContext<T, GeneratorParams>,
): Promise<void> {
  const { "records-per-second": rate, "max-records": most } = params;
  if (!(rate > 0)) throw new RangeError(`\`records-per-second\` must be above 0, but is ${rate}.`);
  if (most < 0) throw new RangeError(`\`max-records\` must be 0, for no end, or more, but is ${most}.`);
  const seed = params.seed || String(randomInt(2 ** 31));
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
