import type { Writable } from "../schema.ts";

/** A record with any of its fields left out, at any depth. */
export type PartialRecord<T> = T extends
  | bigint
  | Date
  | Uint8Array
  | string
  | number
  | boolean
  | null
  | undefined
  ? Writable<T>
  : unknown extends T
    ? T
    : T extends readonly (infer Item)[]
      ? readonly PartialRecord<Item>[]
      : { readonly [Field in keyof T]?: PartialRecord<T[Field]> };

export interface RandomRecordOptions<T> {
  /** Kept as it is. Only what it leaves out is made up. */
  readonly given?: PartialRecord<T>;
  /** The source of all chance; by default `Math.random`. */
  readonly random?: () => number;
  /** The value of every date and timestamp; by default the present. */
  readonly time?: Date;
}
