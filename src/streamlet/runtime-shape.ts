/** What runs a streamlet that is not TypeScript, as plain JSON. It is stored with the streamlet's shape. */
export type RuntimeShape = FlinkRuntime | SparkRuntime | ContainerRuntime;

export type SqlRuntime = Extract<RuntimeShape, Queries>;

/** Every table of engines is keyed by this, so the compiler finds each one that lacks a new engine. */
export type EngineName = RuntimeShape["kind"];

type Queries = {
  /** Each outlet's query as its author wrote it, with `:name` where a parameter goes. */
  readonly sql: Readonly<Record<string, string>>;
  /** By inlet, for those that have event time. */
  readonly watermarks: Readonly<Record<string, WatermarkShape>>;
};

export type WatermarkShape = {
  /** A top-level field that is not optional, and holds a timestamp or, given a `unit`, a plain `long`. */
  readonly time: string;
  readonly unit?: "milliseconds" | "seconds";
  readonly latenessMs: number;
  /** A duration parameter whose value takes the place of `latenessMs`. */
  readonly latenessParam?: string;
};

export type FlinkRuntime = Queries & {
  readonly kind: "flink";
};

export type SparkRuntime = Queries & {
  readonly kind: "spark";
  readonly outputMode: "append" | "update" | "complete";
  /** Without it, a batch starts as soon as the last has ended. */
  readonly triggerMs?: number;
};

export type ContainerRuntime = {
  readonly kind: "container";
  readonly image: string;
  /** In place of the image's entry point. */
  readonly command?: readonly string[];
  /** What runs on the developer's machine, in place of `command`. */
  readonly localCommand?: readonly string[];
};

export const runtimeNames: Readonly<Record<EngineName, string>> = {
  flink: "Flink",
  spark: "Spark",
  container: "container",
};

export function isSql(runtime: RuntimeShape | undefined): runtime is SqlRuntime {
  return runtime !== undefined && "sql" in runtime;
}
