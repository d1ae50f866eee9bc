import { failure, type Place } from "../problems/problem.ts";

/** Far beyond any real configuration, and low enough that a runaway one is refused at once. */
export const limits = {
  bytes: 8 * 1024 * 1024,
  nesting: 256,
  includeDepth: 50,
  includes: 1000,
  values: 500_000,
  /** Fields and items copied while objects are merged and lists joined. */
  copies: 500_000,
  characters: 32_000_000,
} as const;

type Limit = keyof typeof limits;

const runaway = "Look for substitutions that repeat one another, each multiplying the one before.";

const wording: Record<Limit, readonly [cause: string, hint: string]> = {
  bytes: [
    "A file and all that it includes may hold at most # bytes.",
    "Check that this is the file you meant, and keep bulk data out of configuration.",
  ],
  nesting: ["Objects and lists may nest at most # deep.", "Flatten the structure."],
  includeDepth: ["Includes may nest at most # deep.", "Include the files side by side instead."],
  includes: [
    "A file may lead to at most # includes.",
    "Include a shared file once, and refer to its values with substitutions.",
  ],
  values: ["A configuration may hold at most # values.", runaway],
  copies: ["Merging and joining may copy at most # values.", runaway],
  characters: ["A configuration may hold at most # characters.", runaway],
};

export function enforce(limit: Limit, amount: number, place: Place): void {
  if (amount <= limits[limit]) return;
  const [cause, hint] = wording[limit];
  // Not `toLocaleString`, whose first call loads the locale's data.
  const most = String(limits[limit]).replace(/\B(?=(?:\d{3})+$)/g, ",");
  throw failure("hocon-limit", cause.replace("#", most), { ...place, hint });
}
