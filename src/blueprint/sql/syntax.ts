import type { SqlRuntime } from "../../streamlet/runtime-shape.ts";

/** How an engine writes strings and comments. */
export interface Syntax {
  /** Whether `\'` goes on with a string, except in a raw one, `r'…'`. */
  readonly backslashEscapes: boolean;
  readonly nestedComments: boolean;
  /** Matches the whole of a string or a comment in a form that is the engine's own. */
  readonly ownForms?: RegExp;
}

export const syntaxes: Readonly<Record<SqlRuntime["kind"], Syntax>> = {
  flink: {
    backslashEscapes: false,
    nestedComments: false,
    // A comment after two slashes, and `E'it\'s'`.
    ownForms: /\/\/[^\r\n]*|\b[Ee]'(?:[^'\\]|\\[\s\S]|'')*'/,
  },
  spark: {
    backslashEscapes: true,
    nestedComments: true,
    // A backslash carries a comment on to the next line.
    ownForms: /--(?:\\\n|[^\r\n])*/,
  },
};

export interface Lexeme {
  readonly text: string;
  readonly at: number;
}

const openers = /['"`]|--|\/\*/;

/** Each string, quoted name and comment, whole, and each match of `wanted` outside them. */
export function* lexemesOf(sql: string, wanted: RegExp, syntax: Syntax): Generator<Lexeme> {
  const own = syntax.ownForms?.source ?? "(?!)";
  const lexemes = new RegExp(`${own}|(?<opener>${openers.source})|${wanted.source}`, "gu");
  for (let found = lexemes.exec(sql); found; found = lexemes.exec(sql)) {
    const opener = found.groups?.opener;
    if (opener !== undefined) lexemes.lastIndex = endOf(opener, sql, found.index, syntax);
    yield { text: sql.slice(found.index, lexemes.lastIndex), at: found.index };
  }
}

/** Where the string, quoted name or comment that `opener` begins is over. One left open is for the planner to refuse. */
function endOf(opener: string, sql: string, start: number, syntax: Syntax): number {
  const isRaw = /(?<![\p{L}\p{N}_])r$/iu.test(sql.slice(Math.max(0, start - 2), start));
  const escapes = syntax.backslashEscapes && (opener === "'" || opener === '"') && !isRaw;
  let depth = 1;
  for (let at = start + opener.length; at < sql.length; at++) {
    if (opener === "--") {
      if (sql[at] === "\n" || sql[at] === "\r") return at;
    } else if (opener === "/*") {
      const step = sql.startsWith("*/", at) ? -1 : Number(syntax.nestedComments && sql.startsWith("/*", at));
      if (step !== 0) at++;
      depth += step;
      if (depth === 0) return at + 1;
    } else if (escapes && sql[at] === "\\") at++;
    else if (sql[at] === opener) return at + 1;
  }
  return sql.length;
}
