import type { App, AppTopic } from "../../blueprint/model/app.ts";
import type { Log, StoredRecord } from "../../log/log.ts";
import { failure, isProblemError, messageOf } from "../../problems/problem.ts";
import { suggest } from "../../problems/suggest.ts";
import { Deserializer, writerSchema } from "../../runtime/topics/deserializer.ts";
import { openTopic, type TopicEnvironment } from "../../runtime/topics/open-topic.ts";
import { openRecordWriter } from "../../runtime/topics/record-writer.ts";
import { codecOf } from "../../schema/codec.ts";
import { splitJsonRecords } from "../../schema/json/split-records.ts";
import { isRecordError } from "../../schema/record-error.ts";
import type { SchemaDefinition } from "../../schema/schema.ts";
import { keyOf, type Port } from "../../streamlet/ports.ts";
import type { Streamlet } from "../../streamlet/streamlet.ts";

export interface SendOptions {
  /** Read and check every record, but write none. */
  readonly checkOnly: boolean;
}

export interface TapOptions {
  readonly fromBeginning: boolean;
  readonly signal: AbortSignal;
}

/** A record as a line of JSON, or why one could not be shown. */
export type Tapped = { readonly json: string } | { readonly skipped: string };

/** An application's topics, as JSON in and out: what `send` and `tap` use, wherever the log is. */
export interface TopicAccess {
  /** Resolves to the number of records, once all are acknowledged. A problem has the input's line, but no file. */
  send(topic: string, input: AsyncIterable<Uint8Array>, options: SendOptions): Promise<number>;
  /** Resolves once the starting point is fixed. */
  tap(topic: string, options: TapOptions): Promise<AsyncIterable<Tapped>>;
}

/** A topic, by its name in the blueprint or in Kafka, and its ports: producers first. */
export function findTopic(
  app: App,
  streamlets: ReadonlyMap<string, Streamlet>,
  name: string,
): { topic: AppTopic; ports: readonly [Port, ...Port[]] } {
  const topic = app.topics.find(({ id }) => id === name) ?? app.topics.find((each) => each.name === name);
  const [first, ...others] = [
    ...(topic?.producers ?? []).map(
      ({ streamlet, port }) => streamlets.get(streamlet)?.outlets[port] as Port,
    ),
    ...(topic?.consumers ?? []).map(({ streamlet, port }) => streamlets.get(streamlet)?.inlets[port] as Port),
  ];
  if (topic !== undefined && first !== undefined) return { topic, ports: [first, ...others] };
  const used = app.topics.filter(({ producers, consumers }) => producers.length + consumers.length > 0);
  throw failure("topic-unknown", `No streamlet of \`${app.id}\` uses a topic \`${name}\`.`, {
    hint: suggest(
      name,
      used.map(({ id }) => id),
      "topics",
    ),
  });
}

export function singleTopic(...args: Parameters<typeof findTopic>): ReturnType<typeof findTopic> {
  const found = findTopic(...args);
  if (found.topic.pattern === undefined) return found;
  throw failure("topic-unknown", `\`${found.topic.id}\` is a pattern, and not one topic.`, {
    hint: "Use Kafka's own tools on the topics that match it.",
  });
}

export function topicAccess(
  app: App,
  streamlets: ReadonlyMap<string, Streamlet>,
  { connect, warn }: TopicEnvironment,
): TopicAccess {
  return {
    async send(name, input, { checkOnly }) {
      const { topic, ports } = singleTopic(app, streamlets, name);
      const codec = await codecOf(ports[0].schema);
      const writer = checkOnly
        ? undefined
        : await openRecordWriter(ports[0], topic, { connect, now: Date.now, warn });
      let count = 0;
      let at: number | undefined;
      try {
        for await (const { text, line } of splitJsonRecords(input)) {
          at = line;
          const record = codec.fromJson(text);
          if (writer === undefined) keyOf(ports[0], record);
          else writer.write(record);
          at = undefined;
          count++;
          await writer?.congestion();
        }
      } catch (cause) {
        await writer?.flush();
        if (isProblemError(cause) && cause.code === "file-unreadable") throw cause;
        throw badInput(cause, at, checkOnly ? 0 : count, topic);
      }
      await writer?.flush();
      return count;
    },

    async tap(name, { fromBeginning, signal }) {
      const { topic, ports } = singleTopic(app, streamlets, name);
      const log = await openTopic(topic, "consumer", { connect, warn });
      const toJson = jsonReader(
        log,
        ports.map(({ schema }) => schema.definition),
      );
      const batches = await log.read(topic.name, {
        from: fromBeginning ? "start" : "end",
        follow: true,
        signal,
      });
      return (async function* (): AsyncGenerator<Tapped> {
        for await (const { partition, records } of batches) {
          for (const record of records) {
            try {
              yield { json: await toJson(record) };
            } catch (thrown) {
              yield {
                skipped: `Skipped offset ${record.offset} of partition ${partition}: ${messageOf(thrown)}`,
              };
            }
          }
        }
      })();
    },
  };
}

/** Gives each record as JSON, in the schema that it was written with. The first `known` reads those that name none. */
export function jsonReader(
  log: Log,
  known: readonly SchemaDefinition[],
): (record: StoredRecord) => Promise<string> {
  const reader = new Deserializer<string>(async (mark) => {
    const codec = await codecOf({ definition: await writerSchema(log, mark, known) });
    return (bytes) => codec.toJson(codec.decode(bytes));
  });
  return async (record) =>
    record.value === null ? "null" : (reader.decoderFor(record) ?? (await reader.load(record)))(record.value);
}

function badInput(cause: unknown, line: number | undefined, sent: number, topic: AppTopic): Error {
  const outcome =
    sent === 0
      ? "Nothing was sent."
      : `Only the ${sent === 1 ? "record before it was" : `${sent} records before it were`} sent.`;
  const [problem] = isProblemError(cause) ? cause.problems : [];
  const lead = isRecordError(cause)
    ? `This record does not fit \`${topic.id}\`: `
    : line === undefined
      ? ""
      : "The key of this record cannot be made: ";
  return failure("input-invalid", problem?.message ?? lead + messageOf(cause), {
    line: line ?? problem?.line,
    hint: `${problem?.hint ?? "Mend it and send again."} ${outcome}`,
    topic: topic.id,
    cause,
  });
}
