import { bindingOf } from "../../blueprint/binding/binding.ts";
import type { Log, Position, StoredRecord } from "../../log/log.ts";
import { messageOf } from "../../problems/problem.ts";
import { noteOf } from "../../runtime/topics/dead-letters.ts";
import { type Connect, logOf } from "../../runtime/topics/open-topic.ts";
import { openSourceLetters, replayGroupOf } from "../access/dead-letters.ts";
import { jsonReader, singleTopic } from "../access/topic-access.ts";
import type { RunningApp } from "../reloader.ts";
import { shown } from "./run-history.ts";
import type { DeadLettersView, RecordView } from "./views.ts";

/** It throws for a record that can only be shown as bytes. */
type TextOf = (record: StoredRecord) => Promise<string>;

const utf8 = new TextDecoder("utf-8", { fatal: true });

const mostRecords = 20;

/** A transaction of one record takes two offsets. */
const offsetsRead = 2 * mostRecords;

export async function latestRecords(
  { app, streamlets }: RunningApp,
  id: string,
  connect: Connect,
): Promise<RecordView[]> {
  const { topic, ports } = singleTopic(app, streamlets, id);
  const log = await logOf(topic, "consumer", connect);
  const known = ports.map(({ schema }) => schema.definition);
  return (await tailOf(log, topic.name, jsonReader(log, known), [])).records;
}

/** For a source, or each inlet, that has any: the newest of those that have been neither replayed nor discarded. */
export async function latestDeadLetters(
  { app }: RunningApp,
  name: string,
  connect: Connect,
): Promise<DeadLettersView[]> {
  const { inlets } = bindingOf(app, name);
  const waiting = async (
    log: Log,
    topic: string,
    textOf: TextOf,
    inlet?: string,
  ): Promise<DeadLettersView[]> => {
    if ((await log.partitions(topic)) === undefined) return [];
    const { records, isWhole } = await tailOf(
      log,
      topic,
      textOf,
      await log.committed(replayGroupOf(topic), topic),
    );
    return records.length === 0 ? [] : [{ inlet, records, hasMore: !isWhole }];
  };
  const source = await openSourceLetters(app, name, connect);
  if (source) return waiting(source.log, source.topic, async ({ value }) => utf8.decode(value ?? undefined));
  const shapes = app.streamlets.find((streamlet) => streamlet.name === name)?.shape.inlets ?? {};
  const views = Object.entries(shapes).map(async ([inlet, { schema }]) => {
    const binding = inlets[inlet];
    if (binding === undefined) return [];
    const log = await logOf(binding.topic, "consumer", connect);
    return waiting(log, binding.deadLetters, jsonReader(log, [...binding.writers, schema.definition]), inlet);
  });
  return (await Promise.all(views)).flat();
}

/** The last committed records of a topic that are at or after `floors`, newest first. */
async function tailOf(
  log: Log,
  topic: string,
  textOf: TextOf,
  floors: readonly Position[],
): Promise<{ records: RecordView[]; isWhole: boolean }> {
  const spans = ((await log.partitions(topic)) ?? []).map(({ partition, start, end }) => {
    const first = Math.max(start, floors.find((floor) => floor.partition === partition)?.offset ?? 0);
    return { topic, partition, first, end, offset: Math.max(first, end - offsetsRead) };
  });
  let found: (StoredRecord & { readonly partition: number })[] = [];
  let count = 0;
  for await (const { partition, records } of await log.read(topic, { from: spans, follow: false })) {
    count += records.length;
    found = [...found, ...records.slice(-mostRecords).map((record) => ({ ...record, partition }))]
      .sort((a, b) => b.timestamp - a.timestamp || b.offset - a.offset)
      .slice(0, mostRecords);
  }

  const records: RecordView[] = [];
  for (const record of found) {
    const { partition, offset, timestamp: time, key, value } = record;
    const note = noteOf(record);
    const failed = note && ("place" in note ? `${note.place}: ${note.error}` : note.error);
    const view = { partition, offset, time, key: key && shown(Buffer.from(key).toString()) };
    try {
      records.push({ ...view, value: shown(await textOf(record)), error: failed && shown(failed) });
    } catch (thrown) {
      const bytes = Buffer.from(value ?? []).toString("hex");
      records.push({ ...view, value: shown(`0x${bytes}`), error: shown(failed ?? messageOf(thrown)) });
    }
  }
  return { records, isWhole: count <= mostRecords && spans.every(({ first, offset }) => first === offset) };
}
