import { lexemesOf, type Syntax } from "../../blueprint/sql/syntax.ts";

export interface Substituted {
  readonly sql: string;
  /** The names after a colon that are no parameter's. They are left as they were. */
  readonly unknown: readonly string[];
}

/** Two hyphens begin a comment. */
const parameter = /:[A-Za-z_](?:\w|-(?!-))*/;

/** After one of these, a colon is SQL's own: `a::int`, `STRUCT<a:int>`, `'key':value`. */
const endOfOperand = /[\p{L}\p{N}_:)\]'"`]/u;

/** Puts each literal in place of its `:name`, but not inside strings, quoted names or comments. */
export function substitute(sql: string, literals: ReadonlyMap<string, string>, syntax: Syntax): Substituted {
  const unknown = new Set<string>();
  let [result, copied] = ["", 0];
  for (const { text, at } of lexemesOf(sql, parameter, syntax)) {
    if (!text.startsWith(":")) continue;
    const name = nameIn(text.slice(1), literals);
    if (endOfOperand.test(sql.charAt(at - 1))) continue;
    const literal = literals.get(name);
    if (literal === undefined) unknown.add(name);
    else {
      // Or `1-:n` would begin a comment.
      result += sql.slice(copied, at) + (literal.startsWith("-") ? `(${literal})` : literal);
      copied = at + 1 + name.length;
    }
  }
  return { sql: result + sql.slice(copied), unknown: [...unknown] };
}

/** Names may have hyphens, and so may sums: in `:a-b`, the longest name that is declared wins. */
function nameIn(text: string, declared: ReadonlyMap<string, string>): string {
  const parts = text.split("-");
  const prefixes = parts.map((_, dropped) => parts.slice(0, parts.length - dropped).join("-"));
  return prefixes.find((name) => declared.has(name)) ?? text.replace(/-$/, "");
}
