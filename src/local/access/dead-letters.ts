import { bindingOf } from "../../blueprint/binding/binding.ts";
import type { App } from "../../blueprint/model/app.ts";
import type { Log, RecordBatch, Writer } from "../../log/log.ts";
import { failure } from "../../problems/problem.ts";
import {
  type DeadLetterNote,
  noteOf,
  ownHeaders,
  replayHeader,
  type SourceNote,
  sourceDeadLetters,
} from "../../runtime/topics/dead-letters.ts";
import { type Connect, logOf } from "../../runtime/topics/open-topic.ts";
import type { InletBinding } from "../../streamlet/binding.ts";

export interface DeadLetterRequest {
  /** `streamlet` or `streamlet.inlet`; all inlets if absent. */
  readonly inlet?: string;
  readonly action: "list" | "replay" | "discard";
  /** How many of each inlet's to describe. */
  readonly show: number;
  readonly force: boolean;
}

export interface DeadLetterReport {
  readonly inlet: string;
  readonly topic: string;
  /** Those that had been neither replayed nor discarded. */
  readonly count: number;
  /** The oldest of them. Keys are UTF-8 and values base64. */
  readonly letters: readonly ((Omit<DeadLetterNote, "formatVersion"> | Omit<SourceNote, "formatVersion">) & {
    failedAt: number;
    key: string | null;
    value: string;
  })[];
}

export interface OpenInlet {
  /** `streamlet.inlet` */
  readonly name: string;
  readonly binding: InletBinding;
  readonly log: Log;
}

/** A topic of dead letters, and whose they are. */
export interface DeadLetterTopic {
  readonly name: string;
  readonly log: Log;
  readonly topic: string;
}

/** A source keeps its dead letters beside its outlets' topics. Undefined for a streamlet that is no source. */
export function openSourceLetters(
  app: App,
  name: string,
  connect: Connect,
): Promise<DeadLetterTopic> | undefined {
  const { inlets, outlets } = bindingOf(app, name);
  const [outlet] = Object.values(outlets);
  if (outlet === undefined || Object.keys(inlets).length > 0) return undefined;
  const topic = sourceDeadLetters(app.id, name);
  return logOf(outlet.topic, "producer", connect).then((log) => ({ name, log, topic }));
}

/** Lists, replays or discards the waiting dead letters of some inlets and sources. They stay in their topics in any case. */
export async function handleDeadLetters(
  inlets: readonly OpenInlet[],
  sources: readonly DeadLetterTopic[],
  request: DeadLetterRequest,
): Promise<DeadLetterReport[]> {
  const having: OpenInlet[] = [];
  for (const inlet of inlets) if (await inlet.log.describe(inlet.binding.deadLetters, [])) having.push(inlet);
  if (request.action === "replay" && !request.force) for (const inlet of having) checkReplayable(inlet);
  const reports: DeadLetterReport[] = [];
  for (const inlet of having)
    reports.push(await handle({ ...inlet, topic: inlet.binding.deadLetters }, request, replayer(inlet)));
  for (const source of sources) {
    if (!(await source.log.describe(source.topic, []))) continue;
    if (request.action !== "replay") reports.push(await handle(source, request));
    else if (inlets.length === 0) {
      throw failure(
        "replay-unsafe",
        `The dead letters of \`${source.name}\` came from no topic, so they cannot be replayed.`,
        {
          hint: "Mend them and give them to the source anew, then `--discard` these.",
        },
      );
    }
  }
  return reports.filter(({ count }) => count > 0);
}

/** A group that nobody joins remembers how far a topic's dead letters have been dealt with. */
export function replayGroupOf(topic: string): string {
  return `${topic}.replay`;
}

function checkReplayable({ name, binding }: OpenInlet): void {
  const { topic } = binding.repartitions ?? binding;
  const compacted = topic.settings["cleanup.policy"]?.includes("compact");
  if (topic.managed && !compacted) return;
  const harm = compacted
    ? "it is compacted, so they would replace newer values of their keys"
    : "it is not managed, so other programs that read it would get them twice";
  throw failure(
    "replay-unsafe",
    `The dead letters of \`${name}\` would be written back to \`${topic.pattern ?? topic.name}\`, but ${harm}.`,
    {
      hint: "Add `--force` to do so all the same.",
    },
  );
}

async function handle(
  { name, log, topic }: DeadLetterTopic,
  { action, show }: DeadLetterRequest,
  replay?: (batch: RecordBatch) => Promise<void>,
): Promise<DeadLetterReport> {
  const replayGroup = replayGroupOf(topic);
  const letters: DeadLetterReport["letters"][number][] = [];
  let count = 0;
  // Not following: what fails again during the replay waits for the next one.
  for await (const batch of await log.read(topic, {
    from: await log.committed(replayGroup, topic),
    follow: false,
  })) {
    for (const record of batch.records) {
      const note = noteOf(record);
      if (note === undefined) {
        throw failure(
          "dead-letter-unreadable",
          `Offset ${record.offset} of \`${topic}\` is no dead letter that this version can read.`,
          {
            hint: "If a newer Streamwright wrote it, use that.",
          },
        );
      }
      if (count++ >= show) continue;
      const { formatVersion: _, ...origin } = note;
      const key = record.key && Buffer.from(record.key).toString();
      letters.push({
        ...origin,
        failedAt: record.timestamp,
        key,
        value: Buffer.from(record.value ?? []).toString("base64"),
      });
    }
    if (action === "replay") await replay?.(batch);
    if (action !== "list")
      await log.moveGroup(replayGroup, [{ topic, partition: batch.partition, offset: batch.next }]);
  }
  return { inlet: name, topic, count, letters };
}

/** Writes dead letters back where they came from, marked so that only this inlet takes them. */
function replayer({ log, binding }: OpenInlet): (batch: RecordBatch) => Promise<void> {
  const writers = new Map<string, Writer>();
  return async ({ records }) => {
    for (const record of records) {
      const { topic } = noteOf(record) as DeadLetterNote;
      const { group } = topic === binding.repartitions?.topic.name ? binding.repartitions : binding;
      const mark = { name: replayHeader, value: Buffer.from(group) };
      const writer = writers.get(topic) ?? (await log.writer([topic]));
      writers.set(topic, writer);
      writer.append(topic, {
        key: record.key,
        value: record.value,
        headers: [...ownHeaders(record), mark],
        timestamp: Date.now(),
      });
    }
    await Promise.all([...writers.values()].map((writer) => writer.flush()));
  };
}
