import type { Syntax } from "../../blueprint/sql/syntax.ts";
import type { JsonObject } from "../../schema/schema.ts";
import type { Binding, Properties } from "../../streamlet/binding.ts";
import type { SqlRuntime } from "../../streamlet/runtime-shape.ts";
import type { ParamType, StreamletShape } from "../../streamlet/shape.ts";
import type { Refusal } from "../engine.ts";
import type { LauncherOptions } from "../jvm/launcher.ts";
import type { JobOptions } from "../program.ts";

/** What differs between the engines that run SQL. All of it is pure. */
export interface SqlDefinition<R extends SqlRuntime = SqlRuntime> {
  readonly dialect: Dialect;
  /** The finest unit that its event time can have. */
  readonly timeUnit: "milliseconds" | "microseconds";
  readonly launcher: LauncherOptions;
  /** What the engine cannot represent or honour. */
  check(streamlet: SqlStreamlet<R>): Refusal[];
  /** The versioned description that the launcher reads. It holds credentials. */
  job(streamlet: SqlStreamlet<R>, options: JobOptions): JsonObject;
}

export interface Dialect extends Syntax {
  /** A parameter's value as SQL. A duration comes as milliseconds and becomes an `INTERVAL`. */
  literal(value: string | number | boolean, type: ParamType): string;
}

export interface SqlStreamlet<R extends SqlRuntime = SqlRuntime> {
  readonly shape: StreamletShape;
  /** Its `sql` and `watermarks` have the parameters' values in them. */
  readonly runtime: R;
  /** In `check` and in a plan, it may lack ports that are not connected, and the brokers' addresses. */
  readonly binding: Binding;
  /** The user's own settings of the engine, under the engine's names. */
  readonly settings: Properties;
}
