import type { SparkRuntime } from "../../streamlet/runtime-shape.ts";
import { jobDescription } from "../sql/job-description.ts";
import { sqlEngine } from "../sql/sql-engine.ts";
import { check } from "./check.ts";
import { dialect } from "./dialect.ts";
import { sparkFacts } from "./facts.ts";

/** What `spark-submit` opens to Spark. */
const opened = [
  "java.lang",
  "java.lang.invoke",
  "java.lang.reflect",
  "java.io",
  "java.net",
  "java.nio",
  "java.util",
  "java.util.concurrent",
  "java.util.concurrent.atomic",
  "jdk.internal.ref",
  "sun.nio.ch",
  "sun.nio.cs",
  "sun.util.calendar",
].map((name) => `--add-opens=java.base/${name}=ALL-UNNAMED`);

export const spark = sqlEngine<SparkRuntime>({
  dialect,
  timeUnit: "microseconds",
  // The address is for whatever else Spark opens, such as its UI if that is turned on.
  launcher: { mainClass: sparkFacts.image.mainClass, flags: opened, env: { SPARK_LOCAL_IP: "127.0.0.1" } },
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
});
