import type { Place } from "../problems/problem.ts";

/** A resolved value, with the place where it was written. */
export type HoconValue = HoconObject | HoconList | HoconString | HoconNumber | HoconBoolean | HoconNull;

export interface HoconObject {
  readonly kind: "object";
  /** In the order of first mention. */
  readonly fields: ReadonlyMap<string, HoconField>;
  readonly place: Place;
}

export interface HoconField {
  /** Where the key was last written: this segment alone, if it was part of a dotted path. */
  readonly keyPlace: Place;
  /** Higher for a key that was read later, in whichever file. Absent for one that came from no text. */
  readonly serial?: number;
  readonly value: HoconValue;
}

export interface HoconList {
  readonly kind: "list";
  readonly items: readonly HoconValue[];
  readonly place: Place;
}

export interface HoconString {
  readonly kind: "string";
  readonly value: string;
  readonly place: Place;
}

export interface HoconNumber {
  readonly kind: "number";
  readonly value: number;
  /** As written, since `1.10` and `9223372036854775807` do not survive as numbers. */
  readonly text: string;
  readonly place: Place;
}

export interface HoconBoolean {
  readonly kind: "boolean";
  readonly value: boolean;
  readonly place: Place;
}

export interface HoconNull {
  readonly kind: "null";
  /** It stands in for a value that could not be resolved. Only `resolveLeniently` gives such. */
  readonly isUnresolved?: true;
  readonly place: Place;
}
