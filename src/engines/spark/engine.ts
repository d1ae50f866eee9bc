import type { SparkRuntime } from "../../streamlet/runtime-shape.ts";
import type { Engine } from "../engine.ts";
import { jobDescription } from "../jvm/description.ts";
import { check } from "./check.ts";
import { dialect } from "./dialect.ts";

export const spark: Engine<SparkRuntime> = {
  dialect,
  check,
  job(streamlet, { checkpoints, parallelism, bounded }) {
    const { outputMode, triggerMs } = streamlet.runtime;
    return {
      ...jobDescription(streamlet),
      outputMode,
      ...(triggerMs !== undefined && { triggerMs }),
      settings: streamlet.settings,
      checkpoints,
      // Threads in local mode. In a cluster the executors are the operator's business.
      parallelism,
      ...(bounded && { bounded }),
    };
  },
  install: async (progress) => (await import("./launcher.ts")).install(progress),
};
