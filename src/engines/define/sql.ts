import { mapValues } from "../../common/collections.ts";
import { suggest } from "../../problems/suggest.ts";
import { checkOptions } from "../../streamlet/check-spec.ts";
import type { Params } from "../../streamlet/context.ts";
import type { Inlet, Inlets, Outlets } from "../../streamlet/ports.ts";
import type { FlinkRuntime, WatermarkShape } from "../../streamlet/runtime-shape.ts";
import type { None, Streamlet } from "../../streamlet/streamlet.ts";
import { type Duration, parseDuration } from "../../streamlet/units.ts";
import { foreignStreamlet } from "./foreign.ts";

type TimeField<T> = unknown extends T
  ? string
  : { [Field in keyof T]-?: T[Field] extends Date | bigint ? Field : never }[keyof T] & string;

/**
 * Gives an inlet event time, which windows and interval joins need.
 * @example const watermark: Watermark<Order> = { time: "time", lateness: "10 seconds" };
 */
export interface Watermark<T = unknown> {
  /** The field that says when a record happened: a timestamp or a plain `long`, and not optional. */
  readonly time: TimeField<T>;
  /** What a plain `long` counts since 1970. The table then has that time in one more column, `rowtime`. */
  readonly unit?: "milliseconds" | "seconds";
  /** How far out of order records may come. `param` names a duration parameter. @default 0 */
  readonly lateness?: Duration | { readonly param: string };
}

/**
 * The ports and the queries of a SQL streamlet.
 * @example const sql: SqlSpec<{}, { out: Outlet<Order> }, {}>["sql"] = { out: "SELECT * FROM orders" };
 */
export interface SqlSpec<I extends Inlets, O extends Outlets, P extends Params> {
  readonly description?: string;
  /** Each is a table named after its port. */
  readonly inlets: I;
  readonly outlets: O;
  /** In a query, `:name` stands for a parameter's value. */
  readonly params?: P;
  /** The event time of each inlet that has one. */
  readonly watermarks?: NoInfer<{
    readonly [Name in keyof I]?: Watermark<I[Name] extends Inlet<infer T> ? T : unknown>;
  }>;
  /** Each outlet's `SELECT`. */
  readonly sql: NoInfer<{ readonly [Name in keyof O]: string }>;
}

/**
 * What `sparkSql` takes: a `SqlSpec`, and how Spark runs its batches.
 * @example const batches: Partial<SparkSqlSpec<{}, {}, {}>> = { outputMode: "update", trigger: "10 seconds" };
 */
export interface SparkSqlSpec<I extends Inlets, O extends Outlets, P extends Params>
  extends SqlSpec<I, O, P> {
  /** Which rows each batch writes: the final ones, the changed ones, or all. @default "append" */
  readonly outputMode?: "append" | "update" | "complete";
  /** The time from one batch to the next. @default none: each starts when the last has ended */
  readonly trigger?: Duration;
}

const options = ["inlets", "outlets", "sql", "params", "watermarks", "description"];
const outputModes = ["append", "update", "complete"];

/**
 * Defines a streamlet whose queries run on Apache Flink.
 * @example
 * export const LargeOrders = flinkSql({
 *   inlets: { orders: inlet(Order) },
 *   outlets: { out: outlet(Order) },
 *   sql: { out: "SELECT * FROM orders WHERE amount > 100" },
 * });
 */
export function flinkSql<I extends Inlets, O extends Outlets, P extends Params = None>(
  spec: SqlSpec<I, O, P>,
): Streamlet<I, O, P, None> {
  checkOptions("`flinkSql()`", spec, options);
  return foreignStreamlet(spec, { kind: "flink", ...queriesOf(spec) });
}

/**
 * Defines a streamlet whose queries run on Apache Spark's Structured Streaming.
 * @example
 * export const LargeOrders = sparkSql({
 *   inlets: { orders: inlet(Order) },
 *   outlets: { out: outlet(Order) },
 *   sql: { out: "SELECT * FROM orders WHERE amount > 100" },
 * });
 */
export function sparkSql<I extends Inlets, O extends Outlets, P extends Params = None>(
  spec: SparkSqlSpec<I, O, P>,
): Streamlet<I, O, P, None> {
  checkOptions("`sparkSql()`", spec, [...options, "outputMode", "trigger"]);
  const { outputMode = "append", trigger } = spec;
  if (!outputModes.includes(outputMode)) {
    throw new TypeError('`outputMode` must be "append", "update" or "complete".');
  }
  return foreignStreamlet(spec, {
    kind: "spark",
    ...queriesOf(spec),
    outputMode,
    ...(trigger !== undefined && { triggerMs: milliseconds("trigger", trigger) }),
  });
}

// Applications run without a type check, so what the types forbid is refused here too.
function queriesOf(spec: object): Omit<FlinkRuntime, "kind"> {
  const { inlets, outlets, sql, params = {}, watermarks = {} } = spec as SqlSpec<Inlets, Outlets, Params>;
  const [tables, results] = [Object.keys(inlets ?? {}), Object.keys(outlets ?? {})];
  if (tables.length === 0 || results.length === 0) {
    throw new TypeError("A SQL streamlet needs at least one inlet and one outlet.");
  }
  checkPorts("sql", sql, results, "outlets");
  checkPorts("watermarks", watermarks, tables, "inlets");
  const silent = results.find((name) => typeof sql[name] !== "string" || sql[name].trim() === "");
  if (silent !== undefined) throw new TypeError(`\`sql.${silent}\` must be the \`SELECT\` of that outlet.`);
  const timed = Object.entries(watermarks).filter(([, watermark]) => watermark !== undefined);
  return {
    sql: { ...sql },
    watermarks: mapValues(Object.fromEntries(timed) as Record<string, Watermark>, (watermark, inlet) =>
      watermarkOf(watermark, inlet, params),
    ),
  };
}

function checkPorts(option: string, given: unknown, ports: readonly string[], what: string): void {
  if (typeof given !== "object" || given === null) {
    throw new TypeError(
      `\`${option}\` goes by the names of the ${what}: write \`${option}: { "${ports[0]}": … }\`.`,
    );
  }
  const stray = Object.keys(given).find((name) => !ports.includes(name));
  if (stray === undefined) return;
  throw new TypeError(`\`${option}.${stray}\` names none of the ${what}. ${suggest(stray, ports, what)}`);
}

function watermarkOf(watermark: Watermark, inlet: string, params: Params): WatermarkShape {
  checkOptions(`\`watermarks.${inlet}\``, watermark, ["time", "unit", "lateness"]);
  const { time, unit, lateness = 0 } = watermark;
  if (typeof time !== "string") throw new TypeError(`\`watermarks.${inlet}.time\` must be a field's name.`);
  if (unit !== undefined && unit !== "milliseconds" && unit !== "seconds") {
    throw new TypeError(`\`watermarks.${inlet}.unit\` must be "milliseconds" or "seconds".`);
  }
  const field = { time, ...(unit && { unit }) };
  const option = `watermarks.${inlet}.lateness`;
  if (typeof lateness !== "object" || lateness === null)
    return { ...field, latenessMs: milliseconds(option, lateness) };
  if (params[lateness.param]?.type === "duration")
    return { ...field, latenessMs: 0, latenessParam: lateness.param };
  throw new TypeError(`\`${option}.param\` must be the name of a \`param.duration()\` in \`params\`.`);
}

function milliseconds(option: string, duration: Duration): number {
  const amount = parseDuration(duration);
  if (Number.isSafeInteger(amount)) return amount as number;
  throw new TypeError(`\`${option}\` must be a duration in whole milliseconds, such as "10 seconds".`);
}
