import type { Port } from "../../streamlet/ports.ts";
import type { Streamlet } from "../../streamlet/streamlet.ts";
import type { Turn } from "../../streamlet/turn.ts";
import type { StreamletParts } from "../delivery/delivery-mode.ts";
import type { PortStats } from "../stats.ts";
import { openTopic } from "../topics/open-topic.ts";
import { openRecordEncoder } from "../topics/record-writer.ts";
import { Leader } from "./leader.ts";
import { progressTopic } from "./progress-topic.ts";
import type { LedOutlet } from "./transactions.ts";

/** Makes the topics ready, and has this replica stand for leader. */
export async function openLeader(
  work: (turn: Turn) => unknown,
  streamlet: Streamlet,
  parts: StreamletParts,
  signal: AbortSignal,
): Promise<Leader> {
  const { binding, topics } = parts;
  const progress = progressTopic(binding);
  const log = await openTopic(progress, "producer", topics);
  const outlets: Record<string, LedOutlet> = {};
  for (const [name, { topic }] of Object.entries(binding.outlets)) {
    const { encode } = await openRecordEncoder(streamlet.outlets[name] as Port, topic, topics);
    outlets[name] = { topic, encode, stats: parts.outlets.stats.get(name) as PortStats };
  }
  const leader = new Leader(work, { ...parts, signal, log, progress, outlets });
  await leader.join();
  return leader;
}
