import { mapValues, own } from "../../common/collections.ts";
import type { Binding, Properties } from "../../streamlet/binding.ts";
import type { SqlRuntime } from "../../streamlet/runtime-shape.ts";
import type { ParamType, StreamletShape } from "../../streamlet/shape.ts";
import type { Dialect, SqlStreamlet } from "./definition.ts";
import { substitute } from "./sql-text.ts";

/** For a required parameter that has no value yet, as at `build`, so that the queries can still be checked. */
const standIns: Readonly<Record<ParamType, string | number | boolean>> = {
  string: "",
  int: 1,
  double: 1,
  boolean: true,
  duration: 1000,
  size: 1,
};

/** What an engine is given of a streamlet whose runtime is SQL. */
export function sqlStreamlet<R extends SqlRuntime = SqlRuntime>(
  shape: StreamletShape,
  binding: Binding,
  dialect: Dialect,
): SqlStreamlet<R> {
  const runtime = shape.runtime as R;
  const literals = literalsOf(shape, binding, dialect);
  const sql = mapValues(runtime.sql, (query) => substitute(query, literals, dialect).sql);
  const watermarks = mapValues(runtime.watermarks, ({ latenessMs, latenessParam, ...field }) => ({
    ...field,
    latenessMs:
      latenessParam === undefined ? latenessMs : Math.ceil(Number(own(binding.params, latenessParam) ?? 0)),
  }));
  return { shape, runtime: { ...runtime, sql, watermarks }, binding, settings: binding.config as Properties };
}

export function literalsOf(
  shape: StreamletShape,
  { params }: Binding,
  dialect: Dialect,
): Map<string, string> {
  return new Map(
    Object.entries(shape.params).map(([name, { type }]) => [
      name,
      dialect.literal(own(params, name) ?? standIns[type], type),
    ]),
  );
}
