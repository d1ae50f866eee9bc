import type { SparkRuntime, SqlRuntime } from "../../streamlet/runtime-shape.ts";
import { type Select, selectsIn, type Term } from "../sql/outline.ts";

/**
 * A query's rows are `final`, or later ones revise them. Revisions are `keyed` if each replaces the last record of
 * its key, and a row that goes away leaves a tombstone.
 */
export type Rows = "final" | "keyed" | "unkeyed";

/**
 * What a query does with a table of revisions. It `passes` each on, `keeps` one for each key, or `counts` them all, in
 * an aggregate, a ranking or a join.
 */
export type Use = "none" | "passes" | "keeps" | "counts" | "counts-in-time";

/** `by-key` is where the engine itself refuses a key that does not identify the rows. */
type Revises = "no" | "by-key" | "unchecked";

/** What may stand around the groups in a key, and still leave them apart. */
const joining = /^(concat|concat_ws|cast|as|string|''|:\S+|[|(),])?$/;

/** It says `keyed` only where that is certain, since readers then drop all but the last row of each key. */
export function rowsOf(query: Select, key: string | undefined, runtime: SqlRuntime): Rows {
  const revises = runtime.kind === "flink" ? revisesOnFlink(query, runtime) : revisesOnSpark(query, runtime);
  if (revises === "no") return "final";
  if (key === undefined) return "unkeyed";
  return revises === "by-key" || identifies(key.toLowerCase(), query) ? "keyed" : "unkeyed";
}

function revisesOnSpark(query: Select, { outputMode }: SparkRuntime): Revises {
  return outputMode !== "append" && selectsIn(query).some(({ groups }) => groups) ? "unchecked" : "no";
}

function revisesOnFlink({ inputs, groups, ranking, timed }: Select, runtime: SqlRuntime): Revises {
  const subqueries = inputs.filter((input) => typeof input !== "string");
  const below = subqueries.flatMap(selectsIn);
  const isWindowed = timed || below.some((select) => select.timed);
  // It takes both bounds, under whatever names, to keep to a window.
  const spansWindows = (by: readonly Term[]): boolean =>
    !isWindowed || (by.length < 2 && by[0] !== "window" && by[0] !== "*");
  if (groups) return spansWindows(groups) ? "by-key" : "no";
  if (timed) return "no";
  const found = subqueries.map((subquery) => revisesOnFlink(subquery, runtime));
  if (found.includes("by-key")) return "by-key";
  if (ranking && spansWindows(ranking.partitions)) {
    if (/^[^,]* desc$/.test(ranking.order)) return "by-key";
    // The first row in time is final. Flink 2.2 takes the first in any other order for final too, yet revises it.
    if (!isTime(ranking.order.replace(/ asc$/, ""), below, runtime)) return "unchecked";
  }
  return found.includes("unchecked") ? "unchecked" : "no";
}

/** Whether it aggregates, ranks or joins a first place that Flink revises without taking the former one back. */
export function countsFormerWinners(query: Select, runtime: SqlRuntime): boolean {
  if (runtime.kind !== "flink") return false;
  const selects = selectsIn(query);
  const isFirst = ([name, term]: [string, Term]): boolean =>
    term.startsWith("row_number (") &&
    selects.some(({ filter }) =>
      ["= 1", "< = 1", "< 2"].some((test) => ` ${filter} `.includes(` ${name} ${test} `)),
    );
  return selects
    .filter(({ groups, ranking, joins }) => groups || ranking || joins)
    .flatMap((select) => selectsIn(select).slice(1))
    .some((select) => [...select.columns].some(isFirst) && revisesOnFlink(select, runtime) === "unchecked");
}

function isTime(term: Term, below: readonly Select[], { watermarks }: SqlRuntime): boolean {
  const times = [
    "proctime ( )",
    "rowtime",
    "window_time",
    ...Object.values(watermarks).map(({ time }) => time.toLowerCase()),
  ];
  return times.includes(below.reduce((name, { columns }) => columns.get(name) ?? name, term));
}

/** Whether a term over a query's columns is made of all that it groups or ranks by, and of nothing else. */
function identifies(term: Term, { columns, inputs, groups, ranking, joins, sorted }: Select): boolean {
  if (sorted) return false;
  const spelt = term.replace(/\S+/g, (word) => columns.get(word) ?? word);
  const [parts, [input, ...others]] = [groups ?? ranking?.partitions, inputs];
  if (parts === undefined)
    return !joins && others.length === 0 && typeof input === "object" && identifies(spelt, input);
  let rest = ` ${spelt} `;
  for (const part of parts.filter((each) => !joining.test(each))) {
    if (!rest.includes(` ${part} `)) return false;
    rest = rest.replace(` ${part} `, " ");
  }
  return rest.split(" ").every((word) => joining.test(word));
}

/** `key` is that of the table's topic. */
export function useOf(table: string, key: string | undefined, select: Select): Use {
  const uses = select.inputs.map((input) => {
    if (typeof input !== "string") return useOf(table, key, input);
    return input === table.toLowerCase() ? "passes" : "none";
  });
  const found = (["counts-in-time", "counts", "passes", "keeps"] as const).find((use) => uses.includes(use));
  if (found !== "passes" && found !== "counts") return found ?? "none";
  if (found === "passes" && keepsOne(key?.toLowerCase(), select)) return "keeps";
  if (select.timed) return "counts-in-time";
  return select.groups || select.ranking || select.joins ? "counts" : found;
}

function keepsOne(key: string | undefined, { groups, adds, ranking, joins }: Select): boolean {
  if (joins) return false;
  if (ranking) return ranking.partitions.some((term) => term === key) || ranking.order.includes("proctime");
  const [only, ...others] = groups?.filter((group) => !/^window(_start|_end|_time)?$/.test(group)) ?? [];
  return only !== undefined && only === key && others.length === 0 && !adds;
}
