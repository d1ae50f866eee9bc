import type { Indivisible, Schema, Writable } from "../schema.ts";

/**
 * A record with any of its fields left out, at any depth.
 * @example const given: PartialRecord<Order> = { customer: "ada" };
 */
export type PartialRecord<T> = T extends bigint | Indivisible
  ? Writable<T>
  : unknown extends T
    ? T
    : T extends readonly (infer Item)[]
      ? readonly PartialRecord<Item>[]
      : { readonly [Field in keyof T]?: PartialRecord<T[Field]> };

/**
 * What to keep, and what to draw on, in making up a record.
 * @example const options: RandomRecordOptions<Order> = { given: { amount: 5 }, time: new Date(0) };
 */
export interface RandomRecordOptions<T> {
  /** Kept as it is. Only what it leaves out is made up. */
  readonly given?: PartialRecord<T>;
  /** The source of all chance. @default Math.random */
  readonly random?: () => number;
  /** The value of every date and timestamp. @default new Date() */
  readonly time?: Date;
}

/**
 * A function that makes up records of a schema.
 * @example
 * const makeUp = await randomRecordsOf(Order);
 * const sample = makeUp({ given: { customer: "ada" } });
 */
export async function randomRecordsOf<T>({
  definition,
}: Schema<T>): Promise<(options?: RandomRecordOptions<T>) => T> {
  const make = (await import("./records.ts")).recordMaker(definition);
  return ({ given, random = Math.random, time = new Date() } = {}) => make(given, { random, time }) as T;
}
