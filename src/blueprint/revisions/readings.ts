import { getOrCreate, groupBy, mapValues, own } from "../../common/collections.ts";
import { isSql } from "../../streamlet/runtime-shape.ts";
import type { StreamletShape } from "../../streamlet/shape.ts";
import type { App, AppTopic, PortRef } from "../model/app.ts";
import { pathOf } from "../model/ports.ts";
import { outlineOf, type Select } from "../sql/outline.ts";
import { syntaxes } from "../sql/syntax.ts";
import { type Rows, rowsOf, type Use, useOf } from "./queries.ts";

/** What the real planner found of a query. It adds to what the query's text shows. */
export interface QueryPlan {
  readonly rows: Rows;
  /** Whether it reads as upserts the inlets that its binding names. */
  readonly upserts: boolean;
}

/** By the path of the query's outlet. */
export type QueryPlans = ReadonlyMap<string, QueryPlan>;

/** An outlet that writes revisions. */
export interface Reviser {
  readonly outlet: PortRef;
  readonly topic: AppTopic;
  readonly key: string | undefined;
  readonly rows: Exclude<Rows, "final">;
  /** The outlet whose query made them, which is this one unless it only passes them on. */
  readonly origin: PortRef;
}

/** A query, or a TypeScript streamlet, that would count each revision as one more row. */
export interface Reading {
  readonly reviser: Reviser;
  readonly inlet: PortRef;
  readonly shape: StreamletShape;
  /** The query's outlet. */
  readonly query: PortRef | undefined;
  /** Flink can give the query the latest row of each key instead. */
  readonly upserts: boolean;
}

const outlines = new WeakMap<StreamletShape, Readonly<Record<string, Select>>>();

/** By the path of an outlet, the inlets that its query reads as upserts. */
export function upsertsOf(app: App): ReadonlyMap<string, readonly string[]> {
  const readings = revisionsIn(app).readings.filter(({ upserts }) => upserts);
  const byQuery = groupBy(readings, ({ query }) => pathOf(query as PortRef));
  return new Map([...byQuery].map(([path, own]) => [path, own.map(({ inlet }) => inlet.port).sort()]));
}

/** Follows revisions from the queries that make them to whatever counts them. */
export function revisionsIn(
  app: App,
  plans: QueryPlans = new Map(),
): { revisers: Reviser[]; readings: Reading[] } {
  const shapes = new Map(app.streamlets.map(({ name, shape }) => [name, shape]));
  const outlets = app.topics.flatMap((topic) => topic.producers.map((outlet) => ({ outlet, topic })));
  const outletsOf = groupBy(outlets, ({ outlet }) => outlet.streamlet);
  const revisers = new Map<string, Reviser>();
  const readings: Reading[] = [];

  for (const { outlet, topic } of outlets) {
    const shape = shapes.get(outlet.streamlet);
    if (shape === undefined) continue;
    // Flink's planner misses some revisions that the text shows.
    const planned = plans.get(pathOf(outlet))?.rows ?? "final";
    const rows = planned === "final" ? rowsIn(shape, outlet.port) : planned;
    if (rows !== "final")
      revisers.set(pathOf(outlet), { outlet, topic, key: keyOf(shape, outlet.port), rows, origin: outlet });
  }
  // The loop also visits those that it adds.
  for (const reviser of revisers.values()) {
    // The rows of two producers would replace each other.
    const isKeyed = reviser.rows === "keyed" && reviser.topic.producers.length === 1;
    for (const inlet of reviser.topic.consumers) {
      const shape = shapes.get(inlet.streamlet);
      if (shape === undefined) continue;
      if (mayCount(shape, inlet.port))
        readings.push({ reviser, inlet, shape, query: undefined, upserts: false });
      for (const { outlet, topic } of outletsOf.get(inlet.streamlet) ?? []) {
        const [path, use] = [pathOf(outlet), useIn(shape, inlet.port, outlet.port, reviser.key)];
        if (use === "passes" && !revisers.has(path))
          revisers.set(path, { ...reviser, outlet, topic, key: keyOf(shape, outlet.port), rows: "unkeyed" });
        if (use !== "counts" && use !== "counts-in-time") continue;
        // A query whose rows are final could not take one back.
        const canUpsert =
          isKeyed &&
          use === "counts" &&
          shape.runtime?.kind === "flink" &&
          rowsIn(shape, outlet.port) === "keyed";
        readings.push({
          reviser,
          inlet,
          shape,
          query: outlet,
          upserts: plans.get(path)?.upserts ?? canUpsert,
        });
      }
    }
  }
  return { revisers: [...revisers.values()], readings };
}

function rowsIn(shape: StreamletShape, outlet: string): Rows {
  const query = queryOf(shape, outlet);
  return query && isSql(shape.runtime) ? rowsOf(query, keyOf(shape, outlet), shape.runtime) : "final";
}

/** Of TypeScript only the ports are known. What a container does is its own affair. */
function useIn(shape: StreamletShape, inlet: string, outlet: string, key: string | undefined): Use {
  const query = queryOf(shape, outlet);
  if (query) return useOf(inlet, key, query);
  const [from, to] = [own(shape.inlets, inlet), own(shape.outlets, outlet)];
  if (shape.runtime || shape.state || from?.broadcast) return "none";
  const isSame = from?.schema.definition.name === to?.schema.definition.name;
  return isSame || Object.keys(shape.inlets).length === 1 ? "passes" : "none";
}

/** A streamlet with a state of the inlet's own schema is taken to keep the last row there, as `joinTable` does. */
function mayCount({ state, inlets }: StreamletShape, inlet: string): boolean {
  const port = own(inlets, inlet);
  if (state === undefined || port === undefined || port.broadcast) return false;
  return !Object.values(state).some(({ schema }) => schema.definition.name === port.schema.definition.name);
}

export function queryOf(shape: StreamletShape, outlet: string): Select | undefined {
  const { runtime } = shape;
  if (!isSql(runtime)) return undefined;
  const all = getOrCreate(outlines, shape, () =>
    mapValues(runtime.sql, (sql) => outlineOf(sql, syntaxes[runtime.kind])),
  );
  return own(all, outlet);
}

function keyOf({ outlets }: StreamletShape, outlet: string): string | undefined {
  const key = own(outlets, outlet)?.key;
  return key?.kind === "field" ? key.field : undefined;
}
