import type { Schema } from "../schema.ts";
import type { RandomRecordOptions } from "./options.ts";

/**
 * A function that makes up records of a schema.
 * @example
 * const makeUp = await randomRecordsOf(Order);
 * const sample = makeUp({ given: { customer: "ada" } });
 */
export async function randomRecordsOf<T>({
  definition,
}: Schema<T>): Promise<(options?: RandomRecordOptions<T>) => T> {
  return (await import("./records.ts")).recordMaker(definition) as (options?: RandomRecordOptions<T>) => T;
}
