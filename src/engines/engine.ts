import type { ProblemCode } from "../problems/codes.ts";
import type { Progress } from "../processes/maven.ts";
import type { JsonObject } from "../schema/schema.ts";
import type { Binding, Properties } from "../streamlet/binding.ts";
import type { SqlRuntime } from "../streamlet/runtime-shape.ts";
import type { ParamType, StreamletShape } from "../streamlet/shape.ts";

/**
 * What differs between Flink and Spark.
 *
 * A launcher's output is read a line at a time, and these lines of JSON have a meaning:
 * - `{"event":"ready"}`: the job is running, and knows where it starts in each inlet.
 * - `{"event":"refused","outlet":"out","message":"…","hint":"…"}`: the planner's verdict on a query, after
 *   which it exits with 1. Only `message` is required.
 * - `{"level":"warn","time":"<ISO 8601>","streamlet":"…","msg":"…"}`: an entry of its log.
 *
 * Any other line is shown as it is. On SIGTERM it stops within `podContract.stopSeconds`, with 0 or 143.
 */
export interface Engine<R extends SqlRuntime = SqlRuntime> {
  readonly dialect: Dialect;
  /** What the engine cannot carry or honour. It is pure, and loads nothing heavy. */
  check(streamlet: SqlStreamlet<R>): Refusal[];
  /** The versioned description that the launcher reads. It holds credentials. It is pure. */
  job(streamlet: SqlStreamlet<R>, options: JobOptions): JsonObject;
  /** Fetches and compiles what is missing, once for the machine. Throws a `ProblemError` without Java or Maven. */
  install(progress: Progress): Promise<Launcher>;
}

export interface Dialect {
  /** Whether `\'` goes on with a string, except in a raw one, `r'…'`. */
  readonly backslashEscapes: boolean;
  readonly nestedComments: boolean;
  /** Matches the whole of a string or a comment in a form that is the engine's own. */
  readonly ownForms?: RegExp;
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

export interface JobOptions {
  /** A URI, such as `file:///…` or `s3://…`, that is this streamlet's alone. */
  readonly checkpoints: string;
  readonly parallelism: number;
  /** For the testkit: read what the inlets hold now, commit all the output, and exit with 0. */
  readonly bounded?: boolean;
}

/** The caller adds the streamlet and the place. */
export interface Refusal {
  readonly code: ProblemCode;
  /** Full sentences that name the port and the field, or the setting. */
  readonly message: string;
  readonly hint: string;
  /** A warning does not stop the streamlet. */
  readonly severity?: "warning";
}

export type { Progress };

/** `run` runs the job on this machine, on loopback. `plan` only plans it, reaches no broker, and exits. */
export type Launcher = (mode: "run" | "plan", paths: LaunchPaths) => Command;

export interface LaunchPaths {
  readonly jobFile: string;
  /** An empty folder for temporary files, which the caller removes. */
  readonly scratch: string;
}

export interface Command {
  readonly command: string;
  readonly args: readonly string[];
  /** On top of the caller's own environment. `undefined` takes a variable away. */
  readonly env?: Readonly<Record<string, string | undefined>>;
}
