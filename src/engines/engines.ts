import type { SqlRuntime } from "../streamlet/runtime-shape.ts";
import type { Engine } from "./engine.ts";

const loaders: Readonly<Record<SqlRuntime["kind"], () => Promise<Engine>>> = {
  flink: async () => (await import("./flink/engine.ts")).flink,
  spark: async () => (await import("./spark/engine.ts")).spark,
};

/** An application that uses no engine loads none. */
export function loadEngine(kind: SqlRuntime["kind"]): Promise<Engine> {
  return loaders[kind]();
}
