// Values are worked out lazily and one level at a time. That lets two objects refer into each other, and
// means that a substitution which is overridden is never looked at.
import type { Place } from "../problems/problem.ts";
import { enforce } from "./limits.ts";
import type { Entry, ListNode, Node, ObjectNode, Scalar } from "./syntax.ts";

/** One definition of a field, or one item of a list. */
export interface Cell {
  /** What was written, or the cell of an inherited field. */
  readonly node: Node | { readonly kind: "inherited"; readonly from: Cell };
  /** The definition before this one: what it merges over, falls back to, and means by its own name. */
  readonly earlier: Cell | undefined;
  state: "new" | "running" | "done";
  value: Outcome;
}

/** Undefined when an optional substitution found nothing; `failed` when a problem is already on record. */
export type Outcome = Shallow | undefined | "failed";

export type Shallow = Scalar | LazyObject | LazyList;

export interface LazyObject {
  readonly kind: "object";
  readonly fields: ReadonlyMap<string, LazyField>;
  readonly place: Place;
}

interface LazyField {
  readonly keyPlace: Place;
  readonly serial: number;
  readonly cell: Cell;
}

/** The first `length` of `cells`. A longer list may share the array, which keeps a run of `+=` linear. */
export interface LazyList {
  readonly kind: "list";
  readonly cells: Cell[];
  readonly length: number;
  readonly place: Place;
}

export function newCell(node: Cell["node"], earlier?: Cell): Cell {
  return { node, earlier, state: "new", value: undefined };
}

export function asObject(outcome: Outcome): LazyObject | undefined {
  return outcome !== "failed" && outcome?.kind === "object" ? outcome : undefined;
}

export function lazyList({ items, place }: ListNode): LazyList {
  return { kind: "list", cells: items.map((item) => newCell(item)), length: items.length, place };
}

/** Merges objects and joins lists, and stops a configuration that does so without end. */
export class Joiner {
  #copied = 0;

  /** Lays objects over `base`, later ones winning. */
  objects(
    base: LazyObject | undefined,
    layers: readonly (ObjectNode | LazyObject)[],
    place: Place,
  ): LazyObject {
    this.#copy(base?.fields.size ?? 0, place);
    const fields = new Map(base?.fields);
    for (const layer of layers) {
      if ("entries" in layer) define(fields, layer.entries);
      else if (layer !== base || layer !== layers[0]) {
        this.#copy(layer.fields.size, place);
        inherit(fields, layer);
      }
    }
    return { kind: "object", fields, place };
  }

  lists([first, ...rest]: readonly [LazyList, ...LazyList[]], place: Place): LazyList {
    const extensible = first.cells.length === first.length;
    if (!extensible) this.#copy(first.length, place);
    const cells = extensible ? first.cells : first.cells.slice(0, first.length);
    for (const list of rest) {
      this.#copy(list.length, place);
      for (let index = 0; index < list.length; index++) cells.push(list.cells[index] as Cell);
    }
    return { kind: "list", cells, length: cells.length, place };
  }

  #copy(count: number, place: Place): void {
    this.#copied += count;
    enforce("copies", this.#copied, place);
  }
}

function define(fields: Map<string, LazyField>, entries: readonly Entry[]): void {
  // Objects written one after another for a key share a cell, or each would copy all the fields before it.
  const runs = new Map<string, Entry[]>();
  for (const { key, keyPlace, serial, value: written } of entries) {
    const earlier = fields.get(key)?.cell;
    const run = runs.get(key);
    const value = (run && extensionIn(written)) ?? written;
    if (value.kind !== "object") {
      runs.delete(key);
      fields.set(key, { keyPlace, serial, cell: newCell(value, earlier) });
      continue;
    }
    const merged = run ?? [];
    for (const entry of value.entries) merged.push(entry);
    runs.set(key, merged);
    const node = { kind: "object", entries: merged, place: value.place } as const;
    fields.set(key, { keyPlace, serial, cell: newCell(node, run ? earlier?.earlier : earlier) });
  }
}

/** The object in `a = ${a} { … }`. After another object for `a`, that means the same as `a { … }`. */
function extensionIn(node: Node): ObjectNode | undefined {
  if (node.kind !== "concatenation") return undefined;
  const [self, object, ...more] = node.parts.filter(({ kind }) => kind !== "gap");
  if (self?.kind !== "substitution" || object?.kind !== "object" || more.length > 0) return undefined;
  const [path, { field }] = [[...self.includedAt, ...self.path], self];
  return path.length === field?.length && path.every((key, at) => key === field[at]) ? object : undefined;
}

function inherit(fields: Map<string, LazyField>, layer: LazyObject): void {
  for (const [key, field] of layer.fields) {
    const earlier = fields.get(key)?.cell;
    if (earlier === undefined || earlier === field.cell) fields.set(key, field);
    else fields.set(key, { ...field, cell: newCell({ kind: "inherited", from: field.cell }, earlier) });
  }
}

/** Beside a list, an object with keys such as `0` and `1` stands for the list of those fields. */
export function numberedItems(object: LazyObject): LazyList | undefined {
  const cells = [...object.fields]
    .filter(([key]) => /^\d+$/.test(key))
    .sort(([a], [b]) => Number(a) - Number(b))
    .map(([, { cell }]) => cell);
  return cells.length === 0 ? undefined : { kind: "list", cells, length: cells.length, place: object.place };
}
