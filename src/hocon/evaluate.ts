import { own } from "../common/collections.ts";
import type { Place, Problem } from "../problems/problem.ts";
import {
  asObject,
  type Cell,
  Joiner,
  type LazyList,
  type LazyObject,
  lazyList,
  numberedItems,
  type Outcome,
  type Shallow,
} from "./cells.ts";
import { enforce } from "./limits.ts";
import { cannotAppend, cannotJoin } from "./mistakes.ts";
import {
  type Concatenation,
  type Gap,
  type ObjectNode,
  type Path,
  type Scalar,
  type Substitution,
  textOf,
} from "./syntax.ts";
import { circular } from "./unresolved.ts";

export type Environment = Readonly<Record<string, string | undefined>>;

/** Yields each cell whose value it needs. Chains of any length then cost no call stack. */
type Steps = Generator<Cell | undefined, Outcome, Outcome>;

type Operand = Shallow | ObjectNode;

/** Works out the outermost level of a cell's value. */
export class Evaluator {
  readonly problems: Problem[] = [];
  readonly unresolved: Substitution[] = [];
  readonly #root: Cell;
  readonly #env: Environment;
  readonly #joiner = new Joiner();
  /** The substitutions being followed, outermost first. */
  readonly #following: Substitution[] = [];

  constructor(root: Cell, env: Environment) {
    this.#root = root;
    this.#env = env;
  }

  valueOf(start: Cell): Outcome {
    if (start.state === "done") return start.value;
    const stack: { cell: Cell; steps: Steps }[] = [];
    const begin = (wanted: Cell | undefined): Outcome => {
      let cell = wanted;
      // A definition that needs itself gets the one before it.
      while (cell?.state === "running") cell = cell.earlier;
      if (cell?.state !== "new") return cell?.value;
      cell.state = "running";
      stack.push({ cell, steps: this.#evaluate(cell) });
      return undefined;
    };
    let outcome = begin(start);
    for (let top = stack.at(-1); top !== undefined; top = stack.at(-1)) {
      const step = top.steps.next(outcome);
      if (step.done) {
        stack.pop();
        top.cell.state = "done";
        top.cell.value = step.value;
      }
      outcome = step.done ? step.value : begin(step.value);
    }
    return outcome;
  }

  *#evaluate(cell: Cell): Steps {
    const { node, earlier } = cell;
    if (node.kind === "object") return yield* this.#merge(earlier, [node], node.place);
    if (node.kind === "list") return lazyList(node);
    if (node.kind === "concatenation") return yield* this.#concatenate(node, earlier);
    if (node.kind !== "substitution" && node.kind !== "inherited") return node;

    const value = node.kind === "inherited" ? yield node.from : yield* this.#substitute(node, earlier);
    if (value === undefined) return yield earlier;
    if (value === "failed" || value.kind !== "object" || earlier === undefined) return value;
    return yield* this.#merge(earlier, [value], value.place);
  }

  *#merge(earlier: Cell | undefined, layers: readonly (ObjectNode | LazyObject)[], place: Place): Steps {
    const base = yield earlier;
    return this.#joiner.objects(asObject(base), layers, place);
  }

  *#substitute(substitution: Substitution, earlier: Cell | undefined): Steps {
    const { path, includedAt, field, optional, place } = substitution;
    let needsItself = false;
    this.#following.push(substitution);
    let value: Outcome;
    for (const full of includedAt.length > 0 ? [[...includedAt, ...path], path] : [path]) {
      const isOwn = field !== undefined && startsWith(full, field);
      needsItself ||= isOwn;
      value = yield isOwn ? earlier : this.#root;
      for (const key of isOwn ? full.slice(field.length) : full) {
        if (value === "failed") break;
        const cell: Cell | undefined = asObject(value)?.fields.get(key)?.cell;
        needsItself ||= cell?.state === "running";
        value = yield cell;
      }
      if (value !== undefined) break;
    }
    this.#following.pop();
    if (value !== undefined) return value;

    const variable = own(this.#env, path.join("."));
    if (variable !== undefined) return { kind: "string", value: variable, place };
    if (optional) return undefined;
    if (needsItself) this.problems.push(circular(substitution, this.#following));
    else this.unresolved.push(substitution);
    return "failed";
  }

  *#concatenate({ parts, place }: Concatenation, earlier: Cell | undefined): Steps {
    const pieces: (Operand | Gap)[] = [];
    let failed = false;
    for (const part of parts) {
      let piece: Outcome | ObjectNode | Gap;
      if (part.kind === "earlier") piece = yield earlier;
      else if (part.kind === "substitution") piece = yield* this.#substitute(part, earlier);
      else piece = part.kind === "list" ? lazyList(part) : part;
      if (piece === "failed") failed = true;
      else if (piece !== undefined) pieces.push(piece);
    }
    if (failed) return "failed";
    if (pieces.length === 0) return yield earlier;

    const operands = pieces.filter((piece) => piece.kind !== "gap");
    const hasList = operands.some(({ kind }) => kind === "list");
    const joinable = operands.map((operand) => {
      if (!hasList || operand.kind !== "object") return operand;
      return numberedItems(this.#joiner.objects(undefined, [operand], operand.place)) ?? operand;
    });
    const clash = joinable.findIndex((operand) => family(operand) !== family(joinable[0] as Operand));
    if (clash !== -1) {
      const [left, right] = [joinable[clash - 1], joinable[clash]] as [Operand, Operand];
      const { problems } =
        parts[0]?.kind === "earlier" ? cannotAppend(left, place) : cannotJoin(left, right, place);
      this.problems.push(...problems);
      return "failed";
    }
    if (hasList) return this.#joiner.lists(joinable as [LazyList, ...LazyList[]], place);
    if (operands[0]?.kind === "object") return yield* this.#merge(earlier, operands as LazyObject[], place);
    return joinText(pieces as (Scalar | Gap)[], place);
  }
}

function joinText(pieces: readonly (Scalar | Gap)[], place: Place): Scalar {
  const [first] = pieces;
  if (pieces.length === 1 && first !== undefined && first.kind !== "gap") return first;
  let value = "";
  for (const piece of pieces) {
    value += piece.kind === "gap" ? piece.text : textOf(piece);
    enforce("characters", value.length, place);
  }
  return { kind: "string", value, place };
}

function family({ kind }: Operand): "object" | "list" | "text" {
  return kind === "object" || kind === "list" ? kind : "text";
}

function startsWith(path: Path, prefix: Path): boolean {
  return prefix.every((key, index) => key === path[index]);
}
