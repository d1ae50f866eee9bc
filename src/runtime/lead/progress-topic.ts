import type { AddressedRecord, Log } from "../../log/log.ts";
import { failure } from "../../problems/problem.ts";
import type { Binding, TopicBinding } from "../../streamlet/binding.ts";

/** Each key is `1:<the author's key>`, where 1 is the version of this format. Values are UTF-8. */
const version = "1:";

/** Small segments, as only closed ones are compacted, and each turn begins by reading all that is not. */
const settings = { "cleanup.policy": "compact", "segment.bytes": "16777216", "segment.ms": "3600000" };

/** Where a leading source keeps its progress: on the cluster of its outlets, as one transaction covers both. */
export function progressTopic({ app, streamlet, outlets }: Binding): TopicBinding {
  const topics = Object.values(outlets).map(({ topic }) => topic);
  const [first] = topics;
  if (
    first === undefined ||
    new Set(topics.map(({ connection }) => connection["bootstrap.servers"])).size > 1
  ) {
    throw failure(
      "state-misused",
      "`lead` needs at least one outlet, and all outlets on one Kafka cluster.",
      {
        hint: "Its progress is kept beside their topics.",
      },
    );
  }
  return { ...first, name: `${app}.${streamlet}.progress`, managed: true, partitions: 1, settings };
}

export function progressRecord(
  topic: string,
  key: string,
  value: string | undefined,
  timestamp: number,
): AddressedRecord {
  const bytes = value === undefined ? null : Buffer.from(value);
  return { topic, partition: 0, key: Buffer.from(version + key), value: bytes, headers: [], timestamp };
}

/** The last writer must have been fenced, so that no transaction of its is still open. */
export async function readProgress(
  log: Log,
  topic: string,
  signal: AbortSignal,
): Promise<Map<string, string>> {
  const saved = new Map<string, string>();
  const [extent] = (await log.partitions(topic)) ?? [];
  if (extent === undefined || extent.start === extent.end) return saved;
  // To the true end: the last transaction's marker may still be on its way.
  for await (const { records, next } of await log.read(topic, { from: "start", follow: true, signal })) {
    for (const record of records) {
      const key = Buffer.from(record.key ?? []).toString();
      if (!key.startsWith(version)) {
        throw failure(
          "state-unreadable",
          `Offset ${record.offset} of \`${topic}\` is no progress that this version can read.`,
          { hint: "If a newer Streamwright wrote it, use that. Nothing else may write to this topic." },
        );
      }
      if (record.value === null) saved.delete(key.slice(version.length));
      else saved.set(key.slice(version.length), Buffer.from(record.value).toString());
    }
    if (next >= extent.end) break;
  }
  signal.throwIfAborted();
  return saved;
}
