import { fileURLToPath } from "node:url";
import { sortedRecord } from "../../common/collections.ts";
import type { JsonObject } from "../../schema/schema.ts";
import type { Binding } from "../../streamlet/binding.ts";
import { jobDescription } from "../sql/job-description.ts";
import { sqlEngine } from "../sql/sql-engine.ts";
import { check } from "./check.ts";
import { dialect } from "./dialect.ts";
import { flinkFacts } from "./facts.ts";

export const flink = sqlEngine({
  dialect,
  timeUnit: "milliseconds",
  launcher: { mainClass: flinkFacts.image.mainClass },
  check,

  job: (streamlet, { checkpoints, parallelism, bounded }) => ({
    ...jobDescription(streamlet),
    ...upsertsOf(streamlet.binding),
    // A cluster's own configuration overrides these.
    settings: {
      ...streamlet.settings,
      "execution.checkpointing.dir": asFlinkPath(checkpoints),
      "parallelism.default": String(parallelism),
    },
    ...(bounded && { bounded }),
  }),
});

/** By outlet, as resources/engines/flink/Upserts.java reads them. */
function upsertsOf({ outlets }: Binding): JsonObject {
  const upserts = sortedRecord(
    Object.entries(outlets).map(([name, { upserts }]) => [name, upserts && [...upserts]]),
  );
  return Object.keys(upserts).length > 0 ? { upserts } : {};
}

/** Flink takes a `%` in a URI as it stands. */
function asFlinkPath(uri: string): string {
  return uri.startsWith("file:") ? `file://${fileURLToPath(uri)}` : uri;
}
