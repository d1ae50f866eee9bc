import type { Port } from "../../streamlet/ports.ts";
import type { Streamlet } from "../../streamlet/streamlet.ts";
import type { Turn } from "../../streamlet/turn.ts";
import type { OutletWriters } from "../outlet-writers.ts";
import type { PortStats } from "../stats.ts";
import { openTopic } from "../topics/open-topic.ts";
import { openRecordEncoder, type WriterEnvironment } from "../topics/record-writer.ts";
import { Leader, type LeaderParts } from "./leader.ts";
import { progressTopic } from "./progress-topic.ts";
import type { LedOutlet } from "./transactions.ts";

/** Makes the topics ready, and has this replica stand for leader. */
export async function openLeader(
  work: (turn: Turn) => unknown,
  { streamlet, writers, topics }: { streamlet: Streamlet; writers: OutletWriters; topics: WriterEnvironment },
  parts: Omit<LeaderParts, "log" | "progress" | "outlets" | "now">,
): Promise<Leader> {
  const progress = progressTopic(parts.binding);
  const log = await openTopic(progress, "producer", topics);
  const outlets: Record<string, LedOutlet> = {};
  for (const [name, { topic }] of Object.entries(parts.binding.outlets)) {
    const { encode } = await openRecordEncoder(streamlet.outlets[name] as Port, topic, topics);
    outlets[name] = { topic, encode, stats: writers.stats.get(name) as PortStats };
  }
  const leader = new Leader(work, { ...parts, log, progress, outlets, now: topics.now });
  await leader.join();
  return leader;
}
