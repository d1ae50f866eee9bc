// Verification starts no JVM, so it reads a query only as far as its clauses. Any text has an outline: what is
// malformed is for the planner to refuse.

import { lexemesOf, type Syntax } from "./syntax.ts";

/** An expression's tokens in lower case, with a space between each two, and without quotes or qualifiers on names. */
export type Term = string;

/** One `SELECT`, or a `UNION` of several. */
export interface Select {
  /** By name. Those of a `*` are absent. */
  readonly columns: ReadonlyMap<string, Term>;
  /** The names of its tables in lower case, and its subqueries, which include those that `WITH` names. */
  readonly inputs: readonly (string | Select)[];
  /** Its `WHERE`. */
  readonly filter?: Term;
  /** What it aggregates by, if it does. */
  readonly groups?: readonly Term[];
  /** Whether an aggregate of its own changes when a row is repeated, as a sum does and a maximum does not. */
  readonly adds?: boolean;
  /** Its `ROW_NUMBER()`. */
  readonly ranking?: { readonly partitions: readonly Term[]; readonly order: Term };
  readonly joins?: boolean;
  /** It has a window, a temporal join or a pattern. */
  readonly timed?: boolean;
  /** It has `ORDER BY` or `LIMIT`. */
  readonly sorted?: boolean;
}

/** A list is what stands in parentheses. A quoted name keeps a backtick in front, so that it is no keyword. */
type Token = string | Token[];
type Scope = ReadonlyMap<string, Select>;

const clauses = ["select", "from", "where", "group", "having", "qualify", "order", "limit", "fetch"];
const windows = ["tumble", "hop", "cumulate", "session", "window", "session_window"];
const picking = /^(max|min|(max|min)_by|(first|last)(_value)?|any_value)$/;
const adding =
  /^(count(_if)?|(try_)?(sum|avg)|mean|median|listagg|\w+_agg|json_\w+agg|collect\w*|stddev\w*|var(iance|_\w+)|approx_\w+|percentile\w*)$/;

export function outlineOf(sql: string, syntax: Syntax): Select {
  return queryOf(tokensOf(sql, syntax), new Map());
}

/** It and all the subqueries below it. */
export function selectsIn(select: Select): Select[] {
  return [select, ...select.inputs.flatMap((input) => (typeof input === "string" ? [] : selectsIn(input)))];
}

function tokensOf(sql: string, syntax: Syntax): Token[] {
  const whole: Token[] = [];
  const open = [whole];
  for (const { text } of lexemesOf(sql, /:?[\p{L}\p{N}_]+|[^\s;]/u, syntax)) {
    const list = open.at(-1) ?? whole;
    if (text === ")") open.pop();
    else if (text === "(") {
      const inner: Token[] = [];
      list.push(inner);
      open.push(inner);
    } else if (/['"]$/.test(text) && !isComment(text)) list.push("''");
    else if (!isComment(text)) list.push(text.toLowerCase().replace(/`$/, ""));
  }
  return whole;
}

function isComment(text: string): boolean {
  return /^(--|\/[/*])/.test(text);
}

function queryOf(tokens: readonly Token[], outer: Scope): Select {
  const scope = new Map(outer);
  let rest = tokens;
  // `WITH name [(columns)] [AS] (query), …`
  while (rest[0] === (rest === tokens ? "with" : ",")) {
    const end = rest.findIndex(isQuery);
    if (end < 0) break;
    scope.set(termOf(rest.slice(1, 2)), queryOf(rest[end] as Token[], scope));
    rest = rest.slice(end + 1);
  }
  const branches = split(rest, "union", "intersect", "except").map((branch) => selectOf(branch, scope));
  return branches.length === 1 ? (branches[0] as Select) : { columns: new Map(), inputs: branches };
}

function selectOf(tokens: readonly Token[], scope: Scope): Select {
  // Not the `FROM` of `IS DISTINCT FROM`.
  const starts = tokens.flatMap((token, at) =>
    isOneOf(token, clauses) && tokens[at - 1] !== "distinct" ? at : [],
  );
  const clause = (keyword: string): Token[] => {
    const index = starts.findIndex((at) => tokens[at] === keyword);
    return index < 0 ? [] : tokens.slice((starts[index] as number) + 1, starts[index + 1]);
  };
  const [selected, from] = [clause("select"), clause("from")];
  const items = split(selected.slice(isOneOf(selected[0], ["distinct", "all"]) ? 1 : 0), ",").map(columnOf);
  const calls = callsIn([...selected, ...clause("having")]);
  const aggregates = calls.filter(({ name, over }) => !over && isAggregate(name));
  const grouped = groupsOf(clause("group").slice(1), items);
  const distinct = selected[0] === "distinct" ? items.map(([, term]) => term) : undefined;
  const analytic = callsIn([...selected, ...clause("qualify")]).filter(({ over }) => over);
  const numbered = analytic.find(({ name }) => name === "row_number")?.over;
  const inputs = inputsIn(tokens, from, scope);
  return {
    columns: new Map(items),
    inputs,
    filter: termOf(clause("where")),
    groups: grouped ?? (aggregates.length > 0 ? [] : distinct),
    adds: aggregates.some(({ name }) => adding.test(name)),
    ranking: Array.isArray(numbered) ? rankingOf(numbered) : undefined,
    joins: inputs.length > 1 || from.some((token) => isOneOf(token, ["join", ",", "lateral"])),
    timed:
      analytic.some(({ name }) => name !== "row_number") ||
      from.some((token) => isOneOf(token, ["system_time", "match_recognize"])) ||
      callsIn([...from, ...clause("group")]).some(({ name }) => windows.includes(name)),
    sorted: tokens.some((token) => isOneOf(token, ["order", "limit", "fetch"])),
  };
}

function columnOf(item: readonly Token[]): [name: string, term: Term] {
  const [before, last] = [item.at(-2), item.slice(-1)];
  if (before === "as") return [termOf(last), termOf(item.slice(0, -2))];
  const endsOperand = Array.isArray(before) || /^[`'\p{L}\p{N}_]/u.test(before ?? "");
  const isAlias = endsOperand && isName(last[0]) && last[0] !== "end";
  return [termOf(last), termOf(isAlias ? item.slice(0, -1) : item)];
}

/** Spark also takes a column's alias or number, and `ALL`. */
function groupsOf(tokens: readonly Token[], columns: readonly [string, Term][]): Term[] | undefined {
  if (tokens.length === 0) return undefined;
  const plain = columns.filter(
    ([, term]) => !term.split(" (").some((part) => isAggregate(part.replace(/.* /, ""))),
  );
  if (tokens[0] === "all") return plain.map(([, term]) => term);
  return itemsOf(tokens).map((group) => {
    if (isOneOf(group[0], windows) && Array.isArray(group[1])) return "window";
    const term = termOf(group);
    // In `lower(shop) AS shop … GROUP BY shop`, the table's column wins.
    const aliased = plain.find(([name, value]) => name === term && !value.split(" ").includes(name));
    return (columns[Number(term) - 1] ?? aliased)?.[1] ?? term;
  });
}

function rankingOf(over: readonly Token[]): Select["ranking"] {
  const [partitions = [], order = []] = split(over, "order");
  return { partitions: itemsOf(partitions.slice(2)).map(termOf), order: termOf(order.slice(1)) };
}

/** The tables that `from` names, and the subqueries anywhere in `tokens`. */
function inputsIn(tokens: readonly Token[], from: readonly Token[], scope: Scope): (string | Select)[] {
  const named = (token: Token): string | Select => scope.get(termOf([token])) ?? termOf([token]);
  const within = (token: Token): (string | Select)[] => {
    if (!Array.isArray(token)) return [];
    if (isQuery(token)) return [queryOf(token, scope)];
    // As in `TUMBLE(TABLE sales, …)`.
    const passed = token.filter((each, at) => token[at - 1] === "table" && isName(each));
    return [...passed.map(named), ...token.flatMap(within)];
  };
  const tablesIn = (list: readonly Token[]): Token[] =>
    split(list, "join", ",").flatMap(([first, second]) => {
      if (Array.isArray(first)) return isQuery(first) ? [] : tablesIn(first);
      const isFunction = Array.isArray(second) || first === "lateral";
      return first === undefined || isFunction ? [] : [first];
    });
  return [...tablesIn(from).map(named), ...tokens.flatMap(within)];
}

/** The calls of functions, but for those of subqueries, each with what follows its `OVER`. */
function callsIn(tokens: readonly Token[]): { name: string; over?: Token }[] {
  return tokens.flatMap((token, at) => {
    if (Array.isArray(token)) return isQuery(token) ? [] : callsIn(token);
    if (!Array.isArray(tokens[at + 1])) return [];
    return { name: token, over: tokens[at + 2] === "over" ? tokens[at + 3] : undefined };
  });
}

function termOf(tokens: readonly Token[]): Term {
  const words = tokens.map((token) =>
    Array.isArray(token) ? `( ${termOf(token)} )`.replace("(  )", "( )") : token.replace(/^`/, ""),
  );
  // Either bound of Spark's window stands for the window.
  return words
    .join(" ")
    .replace(/\bwindow \. (start|end)\b/g, "window")
    .replace(/\S+ \. /g, "");
}

/** Of a list with commas, whether or not it is in parentheses. */
function itemsOf(tokens: readonly Token[]): Token[][] {
  return split(tokens, ",").flatMap((item) =>
    item.length === 1 && Array.isArray(item[0]) ? itemsOf(item[0]) : [item],
  );
}

function split(tokens: readonly Token[], ...separators: string[]): Token[][] {
  const parts: Token[][] = [[]];
  for (const token of tokens) {
    if (isOneOf(token, separators)) parts.push([]);
    else parts.at(-1)?.push(token);
  }
  return parts;
}

function isQuery(token: Token | undefined): boolean {
  return (
    Array.isArray(token) &&
    (isOneOf(token[0], ["select", "with"]) ||
      (isQuery(token[0]) && (token.length === 1 || token.includes("union"))))
  );
}

function isAggregate(name: string): boolean {
  return picking.test(name) || adding.test(name);
}

function isName(token: Token | undefined): boolean {
  return typeof token === "string" && /^[`\p{L}_]/u.test(token);
}

function isOneOf(token: Token | undefined, words: readonly string[]): boolean {
  return typeof token === "string" && words.includes(token);
}
