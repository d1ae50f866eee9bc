import { error, type Place, type Problem } from "../problems/problem.ts";
import { closest } from "../problems/suggest.ts";
import { asObject, type Cell } from "./cells.ts";
import { type Path, type Substitution, showPath } from "./syntax.ts";

/** Each search for a likely name reads a whole object, so only the first few problems get one. */
const mostSuggestions = 50;

const longestCycleShown = 8;

/** Words the substitutions that found nothing. `root` must be fully evaluated. */
export function unresolvedProblems(substitutions: readonly Substitution[], root: Cell): Problem[] {
  return substitutions.map((substitution, index) => {
    const { path, place } = substitution;
    const likely = index < mostSuggestions ? likelyPath(substitution, root) : undefined;
    return error(
      "hocon-unresolved",
      `\`${show(path)}\` is set neither in the configuration nor in the environment.`,
      {
        ...place,
        hint: likely ?? `Set it, or write \`\${?${showPath(path)}}\` if it may be absent.`,
      },
    );
  });
}

/** `following` holds the substitutions that led to this one, outermost first. */
export function circular({ path, field, place }: Substitution, following: readonly Substitution[]): Problem {
  const recent = following.slice(-longestCycleShown);
  const start = recent.findLastIndex((step) => step.field && showPath(step.field) === showPath(path));
  const between = start === -1 || (field && showPath(field) === showPath(path)) ? [] : recent.slice(start);
  const route = [path, ...between.map((step) => step.path), path].map(showPath).join(" → ");
  return error(
    "hocon-cycle",
    `\`${show(path)}\` needs its own value${between.length > 0 ? ` (${route})` : ""}, and has no earlier one.`,
    { ...place, hint: "Give it a value further up or in the environment, or refer to another key." },
  );
}

export function containsItself(place: Place): Problem {
  return error("hocon-cycle", "This refers to the object or list that it is in, which would never end.", {
    ...place,
    hint: "Refer to single fields of it, or move the shared part to a key of its own.",
  });
}

function likelyPath({ path, field = [] }: Substitution, root: Cell): string | undefined {
  for (let depth = field.length - 1; depth > 0; depth--) {
    const nearby = [...field.slice(0, depth), ...path];
    if (nearby.reduce(child, root) !== undefined) {
      return `Paths start at the root. Did you mean \`${show(nearby)}\`?`;
    }
  }
  const corrected: string[] = [];
  let cell: Cell | undefined = root;
  for (const typed of path) {
    if (cell?.value !== "failed" && cell?.value?.kind === "list") {
      return `\`${showPath(corrected)}\` is a list, and a path cannot lead into one.`;
    }
    const fields = asObject(cell?.value)?.fields;
    const key: string | undefined = fields?.has(typed) ? typed : closest(typed, fields?.keys() ?? []);
    if (key === undefined) return undefined;
    corrected.push(key);
    cell = child(cell, key);
  }
  const useless = [path, field].map(showPath).includes(showPath(corrected));
  return useless ? undefined : `Did you mean \`${show(corrected)}\`?`;
}

function child(cell: Cell | undefined, key: string): Cell | undefined {
  return asObject(cell?.value)?.fields.get(key)?.cell;
}

function show(path: Path): string {
  return `\${${showPath(path)}}`;
}
