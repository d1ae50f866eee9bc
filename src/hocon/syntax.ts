import type { Place } from "../problems/problem.ts";
import type { HoconBoolean, HoconNull, HoconNumber, HoconString } from "./value.ts";

/** A file as written, with its includes read and its substitutions still open. */
export type HoconDocument = ObjectNode;

export type Node = Part | Concatenation;

export type Part = Scalar | ObjectNode | ListNode | Substitution;

export type Scalar = HoconString | HoconNumber | HoconBoolean | HoconNull;

export type Path = readonly string[];

export interface ObjectNode {
  readonly kind: "object";
  /** In the order written, repeats included. `a.b = 1` is held as `a { b = 1 }`. */
  readonly entries: readonly Entry[];
  readonly place: Place;
}

export interface Entry {
  readonly key: string;
  readonly keyPlace: Place;
  /** See `HoconField`. */
  readonly serial: number;
  readonly value: Node;
}

export interface ListNode {
  readonly kind: "list";
  readonly items: readonly Node[];
  readonly place: Place;
}

export interface Substitution {
  readonly kind: "substitution";
  readonly path: Path;
  readonly optional: boolean;
  /** Where its file was included: the path is looked for there before it is looked for at the root. */
  readonly includedAt: Path;
  /** The field that it helps to define. Nothing inside a list has a path. */
  readonly field: Path | undefined;
  readonly place: Place;
}

/** Values side by side on a line. */
export interface Concatenation {
  readonly kind: "concatenation";
  readonly parts: readonly (Part | Gap | Earlier)[];
  readonly place: Place;
}

/** Whitespace between two parts: kept between texts, ignored between lists or objects. */
export interface Gap {
  readonly kind: "gap";
  readonly text: string;
}

/** The field's value so far, which `+=` appends to. */
export interface Earlier {
  readonly kind: "earlier";
}

export interface Segment {
  readonly key: string;
  readonly place: Place;
}

/** Counts across texts, as they are merged in the order in which they are read. */
let entriesRead = 0;

/** The entry that a dotted key stands for. */
export function nestEntry(segments: readonly Segment[], value: Node): Entry {
  const { key, place } = segments.at(-1) as Segment;
  const serial = ++entriesRead;
  return segments.slice(0, -1).reduceRight<Entry>(
    (inner, outer) => ({
      key: outer.key,
      keyPlace: outer.place,
      serial,
      value: { kind: "object", entries: [inner], place: outer.place },
    }),
    { key, keyPlace: place, serial, value },
  );
}

/** What a scalar adds to a text. A number keeps its spelling. */
export function textOf(scalar: Scalar): string {
  if (scalar.kind === "null") return "null";
  return scalar.kind === "number" ? scalar.text : String(scalar.value);
}

/** From the start of one place to the end of another, as far as one line can show it. */
export function span(first: Place, last: Place): Place {
  if (first === last || first.line !== last.line) return first;
  return { ...first, length: (last.column ?? 0) + (last.length ?? 0) - (first.column ?? 0) };
}

/** A path as it would be typed. */
export function showPath(path: Path): string {
  return path.map((key) => (/^[\p{L}\p{N}_-]+$/u.test(key) ? key : JSON.stringify(key))).join(".");
}
