import type { App } from "../blueprint/model/app.ts";
import type { EngineName, RuntimeShape } from "../streamlet/runtime-shape.ts";
import type { StreamletShape } from "../streamlet/shape.ts";
import { containerFacts } from "./container/facts.ts";
import type { Engine, EngineFacts, EngineImage } from "./engine.ts";
import { flinkFacts } from "./flink/facts.ts";
import type { InstallRequest, ProgramFactory } from "./program.ts";
import { sparkFacts } from "./spark/facts.ts";

/** An application that uses no engine loads none. */
export const engines = {
  flink: { ...flinkFacts, load: async () => (await import("./flink/engine.ts")).flink },
  spark: { ...sparkFacts, load: async () => (await import("./spark/engine.ts")).spark },
  container: { ...containerFacts, load: async () => (await import("./container/engine.ts")).container },
} satisfies Record<EngineName, EngineFacts & { load(): Promise<Engine> }>;

/** The engines that run on Java: we fetch their jars, and build their images. */
export type JvmEngineName = {
  [Name in EngineName]: (typeof engines)[Name]["image"] extends EngineImage ? Name : never;
}[EngineName];

export const jvmEngines = Object.entries(engines).flatMap(([name, { image }]) =>
  image ? [name as JvmEngineName] : [],
);

/** Those of them that some streamlet runs on. */
export function jvmEnginesOf({ streamlets }: Pick<App, "streamlets">): JvmEngineName[] {
  return jvmEngines.filter((engine) => streamlets.some(({ shape }) => shape.runtime?.kind === engine));
}

/** Undefined for a TypeScript streamlet. */
export function engineFacts({ runtime }: StreamletShape): EngineFacts | undefined {
  return runtime && engines[runtime.kind];
}

export function loadEngine({ kind }: RuntimeShape): Promise<Engine> {
  return engines[kind].load();
}

/** For a streamlet that is not TypeScript. Throws what this machine lacks. */
export async function installProgram(
  shape: StreamletShape,
  request: InstallRequest,
): Promise<ProgramFactory> {
  const runtime = shape.runtime as RuntimeShape;
  return (await loadEngine(runtime)).install(shape, runtime, request);
}
