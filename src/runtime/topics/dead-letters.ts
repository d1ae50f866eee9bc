import type {
  AddressedRecord,
  Header,
  Log,
  NewRecord,
  StoredRecord,
  TopicPartition,
  TopicSpec,
} from "../../log/log.ts";
import { messageOf } from "../../problems/problem.ts";
import type { InletBinding } from "../../streamlet/binding.ts";

/** Its value is a `DeadLetterNote` as JSON. The key, the value and all other headers are the record's own. */
const noteHeader = "streamwright-dead-letter";

/** On a replayed record: the consumer group that it is meant for. Other groups have had it, and skip it. */
export const replayHeader = "streamwright-replay-for";

export interface DeadLetterNote {
  readonly formatVersion: 1;
  readonly topic: string;
  readonly partition: number;
  readonly offset: number;
  /** The record's own, in epoch milliseconds. */
  readonly timestamp: number;
  readonly error: string;
  readonly attempts: number;
}

/** On a leading source's dead letter, which came from no topic. */
export interface SourceNote {
  readonly formatVersion: 1;
  readonly place: string;
  readonly error: string;
}

const longestError = 4000;

/** Room for any record that a topic is likely to allow, and its note. */
export const deadLetterLimits = { "max.request.size": String(64 * 1024 * 1024) };

export function deadLetterTopic(name: string, replicas: number | undefined): TopicSpec {
  const settings = { "retention.ms": "-1", "max.message.bytes": deadLetterLimits["max.request.size"] };
  return { name, partitions: 1, replicas, settings };
}

export function sourceLetter(
  input: Uint8Array | string,
  place: string,
  error: string,
  timestamp: number,
): NewRecord {
  const note: SourceNote = { formatVersion: 1, place, error: error.slice(0, longestError) };
  const headers = [{ name: noteHeader, value: Buffer.from(JSON.stringify(note)) }];
  return { key: null, value: Buffer.from(input), headers, timestamp };
}

export function sourceDeadLetters(app: string, streamlet: string): string {
  return `${app}.${streamlet}.dead-letters`;
}

/** Resolves to the dead-letter topic's name, once the record is safe. */
export type DeadLetterWriter<Input> = (input: Input, thrown: unknown, attempts: number) => Promise<string>;

/** Makes an inlet's dead letters, for `send`. Their topic is created when the first comes, and keeps them for ever. */
export function deadLetterWriter<Input extends { record: StoredRecord; from: TopicPartition }>(
  log: Log,
  { topic, deadLetters }: InletBinding,
  now: () => number,
  send: (letter: AddressedRecord, input: Input) => Promise<void>,
): DeadLetterWriter<Input> {
  let created: Promise<void> | undefined;
  return async (input, thrown, attempts) => {
    const { record, from } = input;
    created ??= log.ensureTopics([deadLetterTopic(deadLetters, topic.replicas)]);
    await created;
    const { key, value, offset, timestamp } = record;
    const error = messageOf(thrown).slice(0, longestError);
    const note: DeadLetterNote = {
      formatVersion: 1,
      topic: from.topic,
      partition: from.partition,
      offset,
      timestamp,
      error,
      attempts,
    };
    const headers = [...ownHeaders(record), { name: noteHeader, value: Buffer.from(JSON.stringify(note)) }];
    await send({ topic: deadLetters, key, value, headers, timestamp: now() }, input);
    return deadLetters;
  };
}

/** Undefined for a record that is no dead letter of a format that this version knows. */
export function noteOf({ headers }: StoredRecord): DeadLetterNote | SourceNote | undefined {
  try {
    const note = JSON.parse(
      Buffer.from(headers.findLast(({ name }) => name === noteHeader)?.value ?? []).toString(),
    );
    return note.formatVersion === 1 ? note : undefined;
  } catch {
    return undefined;
  }
}

/** The headers that a record was first written with. */
export function ownHeaders({ headers }: StoredRecord): Header[] {
  return headers.filter(({ name }) => name !== noteHeader && name !== replayHeader);
}
