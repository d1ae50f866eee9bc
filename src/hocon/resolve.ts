import { distinctBy } from "../common/collections.ts";
import { type Place, type Problem, ProblemError } from "../problems/problem.ts";
import { type Cell, type LazyList, type LazyObject, newCell } from "./cells.ts";
import { type Environment, Evaluator } from "./evaluate.ts";
import { enforce, limits } from "./limits.ts";
import { type HoconDocument, textOf } from "./syntax.ts";
import { containsItself, unresolvedProblems } from "./unresolved.ts";
import type { HoconField, HoconObject, HoconValue } from "./value.ts";

/** Merges documents, later ones winning, and resolves their substitutions. Reports all that fail at once. */
export function resolve(documents: readonly HoconDocument[], options: { env: Environment }): HoconObject {
  const { value, problems } = resolveLeniently(documents, options);
  if (problems.length > 0) throw new ProblemError(problems);
  return value;
}

/** As `resolve`, but a field that fails becomes a marked `null`, so that the rest can still be checked. */
export function resolveLeniently(
  documents: readonly HoconDocument[],
  { env }: { env: Environment },
): { value: HoconObject; problems: Problem[] } {
  const place = documents.at(-1)?.place ?? { file: "<empty>" };
  const root = newCell({ kind: "object", entries: documents.flatMap(({ entries }) => entries), place });
  const evaluator = new Evaluator(root, env);
  const expanded = new Expansion(evaluator).of(root);
  const problems = [...evaluator.problems, ...unresolvedProblems(evaluator.unresolved, root)];
  return { value: expanded?.value as HoconObject, problems: inReadingOrder(problems) };
}

/** A finished value, and its size if all that it shares were written out, as a consumer will. */
interface Expanded {
  readonly value: HoconValue;
  readonly size: Size;
}

interface Size {
  values: number;
  characters: number;
  height: number;
}

/** Evaluates a value all the way down. */
class Expansion {
  readonly #evaluator: Evaluator;
  readonly #seen = new Map<LazyObject | LazyList, Expanded | "open">();
  readonly #ancestors: Place[] = [];
  #visits = 0;

  constructor(evaluator: Evaluator) {
    this.#evaluator = evaluator;
  }

  of(cell: Cell): Expanded | undefined {
    const lazy = this.#evaluator.valueOf(cell);
    if (lazy === undefined) return undefined;
    if (lazy === "failed") return unresolvedAt(placeOf(cell));
    if (lazy.kind !== "object" && lazy.kind !== "list") {
      return { value: lazy, size: { values: 1, characters: textOf(lazy).length, height: 0 } };
    }
    const place = placeOf(cell);
    const seen = this.#seen.get(lazy);
    if (seen === "open") {
      this.#evaluator.problems.push(containsItself(place));
      return unresolvedAt(place);
    }
    // A cycle through a merge makes a new object at each turn, so it shows only as endless depth.
    const depth = this.#ancestors.length;
    if (depth >= limits.nesting && this.#ancestors.includes(place)) {
      throw new ProblemError([containsItself(place)]);
    }
    enforce("nesting", depth + (seen?.size.height ?? 0), place);
    if (seen) return seen;
    this.#seen.set(lazy, "open");
    this.#ancestors.push(place);
    const expanded = this.#contents(lazy);
    this.#ancestors.pop();
    this.#seen.set(lazy, expanded);
    return expanded;
  }

  #contents(lazy: LazyObject | LazyList): Expanded {
    const size = { values: 1, characters: 0, height: 0 };
    const add = (cell: Cell, key = ""): HoconValue | undefined => {
      const place = placeOf(cell);
      enforce("values", ++this.#visits, place);
      const child = this.of(cell);
      if (child === undefined) return undefined;
      size.values += child.size.values;
      size.characters += key.length + child.size.characters;
      size.height = Math.max(size.height, child.size.height + 1);
      enforce("values", size.values, place);
      enforce("characters", size.characters, place);
      return child.value;
    };

    const { place } = lazy;
    if (lazy.kind === "list") {
      const items = lazy.cells.slice(0, lazy.length).flatMap((cell) => add(cell) ?? []);
      return items.some(isUnresolved) ? unresolvedAt(place) : { value: { kind: "list", items, place }, size };
    }
    const fields = new Map<string, HoconField>();
    for (const [key, { keyPlace, serial, cell }] of lazy.fields) {
      const value = add(cell, key);
      if (value !== undefined) fields.set(key, { keyPlace, serial, value });
    }
    return { value: { kind: "object", fields, place }, size };
  }
}

export function isUnresolved(value: HoconValue): boolean {
  return value.kind === "null" && value.isUnresolved === true;
}

function unresolvedAt(place: Place): Expanded {
  return {
    value: { kind: "null", place, isUnresolved: true },
    size: { values: 1, characters: 0, height: 0 },
  };
}

function placeOf(cell: Cell): Place {
  let { node } = cell;
  while (node.kind === "inherited") node = node.from.node;
  return node.place;
}

/** By file, then by position, and each only once: a file that is included twice fails twice. */
function inReadingOrder(problems: readonly Problem[]): Problem[] {
  const files = [...new Set(problems.map(({ file }) => file))];
  const distinct = distinctBy(problems, (p) => [p.file, p.line, p.column, p.message].join("\n"));
  return distinct.sort(
    (a, b) =>
      files.indexOf(a.file) - files.indexOf(b.file) ||
      (a.line ?? 0) - (b.line ?? 0) ||
      (a.column ?? 0) - (b.column ?? 0),
  );
}
