import { join } from "node:path";
import { failure, messageOf } from "../../problems/problem.ts";
import { fetchJars, mavenHint, type Progress, pinnedJars, whyNotFetched } from "../../processes/maven.ts";

/** Why the jars cannot be had, as a clause; undefined if they are cached or Maven can be asked. */
export function whyNoJars(): string | undefined {
  return whyNotFetched(pinnedJars("Kafka", "kafka"));
}

/** Kafka's class path. The first call on a machine has the user's Maven fetch the jars. */
export async function kafkaClassPath(progress: Progress = {}): Promise<string> {
  const pinned = pinnedJars("Kafka", "kafka");
  try {
    return join(await fetchJars(pinned, progress), "*");
  } catch (cause) {
    progress.signal?.throwIfAborted();
    throw failure(
      "kafka-jars-unavailable",
      `Apache Kafka ${pinned.version} could not be fetched: ${messageOf(cause)}`,
      { hint: `${mavenHint} Or run with \`--kafka memory\`.`, cause },
    );
  }
}
