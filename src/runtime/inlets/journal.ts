import type { Log } from "../../log/log.ts";
import { failure } from "../../problems/problem.ts";

/** Verification sees only the blueprint. The topic may have been made before it, or by someone else. */
export async function checkJournal(log: Log, topic: string, warn: (message: string) => void): Promise<void> {
  const found = await log.describe(topic, ["cleanup.policy", "retention.bytes", "retention.ms"]);
  if (found !== undefined && found.partitions > 1) {
    throw failure(
      "journal-partitioned",
      `The records of \`${topic}\` must have one order, but it has ${found.partitions} partitions. Use a topic of one.`,
    );
  }
  const limits = Object.entries(found?.settings ?? {})
    .filter(([name, value]) => (name === "cleanup.policy" ? value.includes("compact") : Number(value) >= 0))
    .map(([name, value]) => `\`${name}\` is ${value}`);
  if (limits.length === 0) return;
  warn(
    `Kafka may remove records of \`${topic}\` that the next start needs: ${limits.join("; ")}. Turn its retention and compaction off.`,
  );
}
