import type { AddressedRecord, Header, Log, TransactionPart } from "../../log/log.ts";
import { failure, messageOf } from "../../problems/problem.ts";
import { borrowingEncoderOf, codecOf, decoderOf } from "../../schema/codec.ts";
import type { Codec, Schema } from "../../schema/schema.ts";
import type { TopicBinding } from "../../streamlet/binding.ts";
import { Deserializer } from "../topics/deserializer.ts";
import { borrowedKeyBytes } from "../topics/key-bytes.ts";
import { openTopic, type TopicEnvironment } from "../topics/open-topic.ts";
import { findSchema, headersFor, markOf, publishSchema } from "../topics/schema-store.ts";
import { changelogHeadersOf, changelogKeyOf, entryOf, headerNumberOf } from "./changelog-format.ts";
import type { Entry } from "./entry.ts";
import { borrowUnpacked, packed } from "./packing.ts";
import type { StateStore } from "./state-store.ts";

type ValueCodec = Pick<Codec<unknown>, "encode" | "decode">;

/** One state's schema, and the topic that keeps its entries. */
export class Changelog {
  readonly topic: TopicBinding;
  readonly #headers: readonly Header[];
  readonly #schema: Schema;
  readonly #codec: ValueCodec;
  readonly #warn: TopicEnvironment["warn"];

  static async open(schema: Schema, topic: TopicBinding, environment: TopicEnvironment): Promise<Changelog> {
    const log = await openTopic(topic, "producer", environment);
    const codec = { encode: await borrowingEncoderOf(schema), decode: (await codecOf(schema)).decode };
    const changelog = new Changelog(schema, topic, codec, environment.warn);
    // Unlike an outlet's, this must succeed: after an upgrade nobody else would know the schema.
    if (changelog.#headers.length > 0) await publishSchema(log, schema.definition, topic.replicas);
    return changelog;
  }

  private constructor(
    schema: Schema,
    topic: TopicBinding,
    codec: ValueCodec,
    warn: TopicEnvironment["warn"],
  ) {
    this.topic = topic;
    this.#schema = schema;
    this.#headers = headersFor(schema.definition);
    this.#codec = codec;
    this.#warn = warn;
  }

  encode(value: unknown): string {
    return packed(this.#codec.encode(value));
  }

  decode(value: string): unknown {
    return this.#codec.decode(borrowUnpacked(value));
  }

  /** The entries as they are now. Their records are made only as they are written, so that none lives long. */
  partFor(entries: readonly Entry[], partition: number, now: number): TransactionPart {
    const values = entries.map(({ live, value }) => (live ? value : undefined));
    const numbers = entries.map(headerNumberOf);
    const recordAt = (at: number): AddressedRecord =>
      this.recordOf(entries[at] as Entry, values[at], partition, now, numbers[at]);
    function* records(): Generator<AddressedRecord> {
      for (let at = 0; at < entries.length; at++) yield recordAt(at);
    }
    return { topic: this.topic.name, partition, records: records() };
  }

  /** Its bytes are valid until the next call. Without a value it is a tombstone. */
  recordOf(
    entry: Entry,
    value: string | undefined,
    partition: number,
    timestamp: number,
    headerNumber = headerNumberOf(entry),
  ): AddressedRecord {
    return {
      topic: this.topic.name,
      key: borrowedKeyBytes(changelogKeyOf(entry)),
      value: value === undefined ? null : borrowUnpacked(value),
      headers: changelogHeadersOf(entry, headerNumber, this.#headers),
      timestamp,
      partition,
    };
  }

  /** Fills stores, by partition. Values of an earlier schema are converted. `onProgress` may throw to stop it. */
  async restore(
    log: Log,
    stores: ReadonlyMap<number, StateStore>,
    signal: AbortSignal,
    onProgress: () => void,
  ): Promise<void> {
    const { name } = this.topic;
    const deserializer = new Deserializer<string>(async (mark) => {
      if (mark === "" || mark === markOf(this.#schema.definition)) return packed;
      const decode = await decoderOf(await findSchema(log, mark), this.#schema);
      return (bytes) => this.encode(decode(bytes));
    });
    const extents = ((await log.partitions(name)) ?? []).filter(
      ({ partition, start, end }) => stores.has(partition) && start < end,
    );
    // The true ends: committed state may lie beyond a transaction that was left open, where reading stops.
    const ends = new Map(extents.map(({ partition, end }) => [partition, end]));
    if (ends.size === 0) return;
    await this.#warnIfHeldUp(log, ends);
    const from = extents.map(({ partition, start }) => ({ topic: name, partition, offset: start }));
    for await (const { partition, records, next } of await log.read(name, {
      from,
      resume: true,
      follow: true,
      signal,
    })) {
      const store = stores.get(partition) as StateStore;
      for (const record of records) {
        const entry = entryOf(record, name);
        const convert =
          record.value && (deserializer.decoderFor(record) ?? (await deserializer.load(record)));
        try {
          store.restore(entry, convert?.(record.value as Uint8Array));
        } catch (cause) {
          throw failure(
            "state-unreadable",
            `The state at offset ${record.offset} of \`${name}\` cannot be read as \`${this.#schema.definition.name}\`: ${messageOf(cause)}`,
            {
              hint: "Go back to a schema that can read it. To start afresh instead, give the state a new name.",
              cause,
            },
          );
        }
      }
      onProgress();
      if (next >= (ends.get(partition) ?? 0)) ends.delete(partition);
      if (ends.size === 0) return;
    }
  }

  async #warnIfHeldUp(log: Log, ends: ReadonlyMap<number, number>): Promise<void> {
    const { name } = this.topic;
    const stable = await log.positionsAt(name, Number.POSITIVE_INFINITY);
    const held = stable.find(({ partition, offset }) => offset < (ends.get(partition) ?? 0));
    if (held === undefined) return;
    this.#warn(
      `The restore must wait for an open transaction at offset ${held.offset} in partition ${held.partition} of \`${name}\`. If it does not end, abort it with Kafka's \`kafka-transactions.sh\`.`,
    );
  }
}
