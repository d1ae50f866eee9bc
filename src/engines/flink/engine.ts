import { fileURLToPath } from "node:url";
import type { Engine } from "../engine.ts";
import { jobDescription } from "../sql/job-description.ts";
import { check } from "./check.ts";
import { dialect } from "./dialect.ts";

export const flink: Engine = {
  dialect,
  check,

  job: (streamlet, { checkpoints, parallelism, bounded }) => ({
    ...jobDescription(streamlet),
    // A cluster's own configuration overrides these.
    settings: {
      ...streamlet.settings,
      "execution.checkpointing.dir": asFlinkPath(checkpoints),
      "parallelism.default": String(parallelism),
    },
    ...(bounded && { bounded }),
  }),

  install: async (progress) => (await import("../jvm/launcher.ts")).installLauncher("flink", progress),
};

/** Flink takes a `%` in a URI as it stands. */
function asFlinkPath(uri: string): string {
  return uri.startsWith("file:") ? `file://${fileURLToPath(uri)}` : uri;
}
