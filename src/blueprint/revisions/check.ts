import { distinctBy } from "../../common/collections.ts";
import { type Problem, warning } from "../../problems/problem.ts";
import { isSql } from "../../streamlet/runtime-shape.ts";
import type { App } from "../model/app.ts";
import { pathOf, placeOf } from "../model/ports.ts";
import { countsFormerWinners } from "./queries.ts";
import { type QueryPlans, queryOf, type Reading, type Reviser, revisionsIn } from "./readings.ts";

/** All are warnings: an author may mean to count revisions, and a reader may know what identifies a row. */
export function revisionProblems(app: App, plans?: QueryPlans): Problem[] {
  const { revisers, readings } = revisionsIn(app, plans);
  const updating = app.streamlets
    .filter(({ shape: { runtime } }) => runtime?.kind === "spark" && runtime.outputMode === "update")
    .map(({ name }) => name);
  const unkeyed = revisers.filter(
    ({ rows, outlet, origin }) =>
      rows === "unkeyed" && outlet === origin && updating.includes(outlet.streamlet),
  );
  const counting = distinctBy(
    readings.filter(({ upserts }) => !upserts),
    ({ inlet, query }) => `${pathOf(inlet)} ${query?.port}`,
  );
  return [...unkeyed.map(withoutKey), ...counting.map(counted), ...formerWinners(app)];
}

function formerWinners({ streamlets, topics }: App): Problem[] {
  const outlets = topics.flatMap(({ producers }) => producers);
  return streamlets.flatMap(({ name, shape, shape: { runtime } }) => {
    if (!isSql(runtime)) return [];
    return outlets.flatMap((outlet) => {
      const query = outlet.streamlet === name ? queryOf(shape, outlet.port) : undefined;
      if (query === undefined || !countsFormerWinners(query, runtime)) return [];
      return warning(
        "revisions-counted",
        `In \`${name}\`: The query of \`${outlet.port}\` builds on the first row of a ranking. In that order Flink does not take a row back when another overtakes it, so both would count.`,
        {
          hint: "Rank by one descending expression, such as `ORDER BY -amount DESC`.",
          ...placeOf(outlet),
          streamlet: name,
        },
      );
    });
  });
}

function withoutKey({ outlet, topic, key }: Reviser): Problem {
  const fault =
    key === undefined ? "the outlet has no key" : `the outlet's key, \`${key}\`, does not identify a group`;
  return warning(
    "revisions-without-key",
    `In \`${outlet.streamlet}\`: The query of \`${outlet.port}\` revises the row of each group, and ${fault}. Neither a reader nor compaction can tell which row a record replaces, and a group that drops out of \`HAVING\` leaves its last row behind.`,
    {
      hint: "Make the outlet's `key` a column of all that the query groups by, such as `concat_ws('/', shop, till) AS id`, with `window.start` for a window. Or write final rows, with a window and the `outputMode` `append`.",
      ...placeOf(outlet),
      streamlet: outlet.streamlet,
      topic: topic.id,
    },
  );
}

function counted(reading: Reading): Problem {
  const { reviser, inlet, query } = reading;
  const { topic, origin, outlet } = reviser;
  const through = outlet === origin ? "" : `, passed on by \`${outlet.streamlet}\``;
  const effect = query
    ? `The query of \`${query.port}\` takes each revision for one more row.`
    : "If it adds them to its state, a row is counted again at each revision.";
  return warning(
    "revisions-counted",
    `In \`${inlet.streamlet}\`: The inlet \`${inlet.port}\` reads \`${topic.id}\`, which holds revisions of the rows of \`${pathOf(origin)}\`${through}. ${effect}`,
    { hint: cureFor(reading), ...placeOf(inlet), streamlet: inlet.streamlet, topic: topic.id },
  );
}

function cureFor({ reviser: { origin, key = "id" }, inlet, shape }: Reading): string {
  const otherwise = `read what \`${origin.streamlet}\` reads, or have it write final rows, from a window.`;
  if (shape.runtime === undefined)
    return `Keep each row's last revision in a \`keyedState\` of the inlet's schema, and add only the difference. Or ${otherwise}`;
  if (shape.runtime.kind !== "flink")
    return `Spark cannot take a row back. Run this query on Flink, or ${otherwise}`;
  const table = `SELECT * FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY ${key} ORDER BY PROCTIME() DESC) AS age FROM ${inlet.port}) WHERE age = 1`;
  return `For a total without a window, read only the last revisions, partitioned by all that identifies a row: \`${table}\`. Otherwise ${otherwise}`;
}
