/** What runs a streamlet that is not TypeScript, as plain JSON. It is stored with the streamlet's shape. */
export type RuntimeShape = SqlRuntime | ContainerRuntime;

export type SqlRuntime = FlinkRuntime | SparkRuntime;

interface Queries {
  /** Each outlet's query as its author wrote it, with `:name` where a parameter goes. */
  readonly sql: Readonly<Record<string, string>>;
  /** By inlet, for those that have event time. */
  readonly watermarks: Readonly<Record<string, WatermarkShape>>;
}

export interface WatermarkShape {
  /** A top-level field that is not optional, and holds a timestamp or, given a `unit`, a plain `long`. */
  readonly time: string;
  readonly unit?: "milliseconds" | "seconds";
  readonly latenessMs: number;
  /** A duration parameter whose value takes the place of `latenessMs`. */
  readonly latenessParam?: string;
}

export interface FlinkRuntime extends Queries {
  readonly kind: "flink";
}

export interface SparkRuntime extends Queries {
  readonly kind: "spark";
  readonly outputMode: "append" | "update" | "complete";
  /** Without it, a batch starts as soon as the last has ended. */
  readonly triggerMs?: number;
}

export interface ContainerRuntime {
  readonly kind: "container";
  readonly image: string;
  /** In place of the image's entry point. */
  readonly command?: readonly string[];
  /** What runs on the developer's machine, in place of `command`. */
  readonly localCommand?: readonly string[];
}

export const runtimeNames = { flink: "Flink", spark: "Spark", container: "container" } as const;

export function isSql(runtime: RuntimeShape | undefined): runtime is SqlRuntime {
  return runtime?.kind === "flink" || runtime?.kind === "spark";
}
