import { fenced } from "../failures.ts";
import type { Position, TransactionalProducer } from "../log.ts";
import { headersSize, requireFit, type SizeLimit } from "../record-size.ts";
import { forEachRecord } from "../transaction-part.ts";
import type { MemoryTopic } from "./memory-topic.ts";

interface Broker {
  topic(name: string): MemoryTopic;
  /** Whether no later transactional producer has taken this one's id. */
  isCurrent(): boolean;
  commitOffsets(group: string, positions: readonly Position[]): void;
  acknowledged(): Promise<void>;
}

/** A commit happens within one turn of the event loop, which is all that atomic means here. */
export function memoryProducer(broker: Broker): TransactionalProducer {
  const limits = new Map<string, SizeLimit>();
  return {
    async include(topics, properties) {
      for (const name of topics) limits.set(name, broker.topic(name).sizeLimit(properties));
    },
    place(record) {
      const limit = limits.get(record.topic);
      if (limit === undefined)
        throw new Error(`The topic \`${record.topic}\` was not included in these transactions.`);
      requireFit(record.topic, record, headersSize(record.headers), limit);
      return broker.topic(record.topic).place(record);
    },
    async commit(parts, group, positions) {
      if (!broker.isCurrent()) throw fenced();
      forEachRecord(parts, (topic, record) => broker.topic(topic).append(record));
      broker.commitOffsets(group, positions);
      await broker.acknowledged();
    },
    close() {},
  };
}
