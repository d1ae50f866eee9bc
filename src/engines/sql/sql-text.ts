import type { Dialect } from "./definition.ts";

export interface Substituted {
  readonly sql: string;
  /** The names after a colon that are no parameter's. They are left as they were. */
  readonly unknown: readonly string[];
}

const commonTokens = /['"`]|--|\/\*|:[A-Za-z_][\w-]*/;

/** After one of these, a colon is SQL's own: `a::int`, `STRUCT<a:int>`, `'key':value`. */
const endOfOperand = /[\p{L}\p{N}_:)\]'"`]/u;

/** Puts each literal in place of its `:name`, but not inside strings, quoted names or comments. */
export function substitute(
  sql: string,
  literals: ReadonlyMap<string, string>,
  dialect: Dialect,
): Substituted {
  const unknown = new Set<string>();
  const tokens = new RegExp(`(?<own>${dialect.ownForms?.source ?? "(?!)"})|${commonTokens.source}`, "g");
  let [result, copied] = ["", 0];
  for (let found = tokens.exec(sql); found; found = tokens.exec(sql)) {
    const [token, at] = [found[0], found.index];
    if (found.groups?.own !== undefined) continue;
    if (!token.startsWith(":")) {
      tokens.lastIndex = endOf(token, sql, at, dialect);
      continue;
    }
    const name = nameIn(token.slice(1), literals);
    tokens.lastIndex = at + 1 + name.length;
    if (endOfOperand.test(sql.charAt(at - 1))) continue;
    const literal = literals.get(name);
    if (literal === undefined) unknown.add(name);
    else {
      // Or `1-:n` would begin a comment.
      result += sql.slice(copied, at) + (literal.startsWith("-") ? `(${literal})` : literal);
      copied = tokens.lastIndex;
    }
  }
  return { sql: result + sql.slice(copied), unknown: [...unknown] };
}

/** Names may have hyphens, and so may sums: in `:a-b`, the longest name that is declared wins. */
function nameIn(text: string, declared: ReadonlyMap<string, string>): string {
  const parts = text.split("-");
  const prefixes = parts.map((_, dropped) => parts.slice(0, parts.length - dropped).join("-"));
  return prefixes.find((name) => declared.has(name)) ?? text.replace(/--.*|-$/, "");
}

/** Where the string, quoted name or comment that `opener` begins is over. One left open is for the planner to refuse. */
function endOf(opener: string, sql: string, start: number, dialect: Dialect): number {
  const isRaw = /(?<![\p{L}\p{N}_])r$/iu.test(sql.slice(Math.max(0, start - 2), start));
  const escapes = dialect.backslashEscapes && (opener === "'" || opener === '"') && !isRaw;
  let depth = 1;
  for (let at = start + opener.length; at < sql.length; at++) {
    if (opener === "--") {
      if (sql[at] === "\n" || sql[at] === "\r") return at;
    } else if (opener === "/*") {
      const step = sql.startsWith("*/", at) ? -1 : Number(dialect.nestedComments && sql.startsWith("/*", at));
      if (step !== 0) at++;
      depth += step;
      if (depth === 0) return at + 1;
    } else if (escapes && sql[at] === "\\") at++;
    else if (sql[at] === opener) return at + 1;
  }
  return sql.length;
}
