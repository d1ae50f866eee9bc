import { copyOf } from "../../common/bytes.ts";
import { mapValues } from "../../common/collections.ts";
import type {
  AddressedRecord,
  Log,
  NewRecord,
  TransactionalProducer,
  TransactionPart,
} from "../../log/log.ts";
import type { TopicBinding } from "../../streamlet/binding.ts";
import type { Transaction } from "../../streamlet/turn.ts";
import type { StreamletParts } from "../delivery/delivery-mode.ts";
import type { PortStats } from "../stats.ts";
import {
  deadLetterLimits,
  deadLetterTopic,
  sourceDeadLetters,
  sourceLetter,
} from "../topics/dead-letters.ts";
import { progressRecord } from "./progress-topic.ts";

export interface LedOutlet {
  readonly topic: TopicBinding;
  readonly encode: (record: unknown) => NewRecord;
  readonly stats: PortStats;
}

export interface TransactionsParts extends Omit<StreamletParts, "outlets"> {
  readonly log: Log;
  readonly progress: TopicBinding;
  readonly outlets: Readonly<Record<string, LedOutlet>>;
}

/** The commits of one turn. Those that are asked for while one is being sent travel together in the next. */
export class Transactions {
  readonly #producer: TransactionalProducer;
  readonly #parts: TransactionsParts;
  readonly #onFailure: (thrown: unknown) => void;
  #waiting: TransactionPart[][] | undefined;
  #last = Promise.resolve();
  #deadLettersReady = false;

  constructor(
    producer: TransactionalProducer,
    parts: TransactionsParts,
    onFailure: (thrown: unknown) => void,
  ) {
    this.#producer = producer;
    this.#parts = parts;
    this.#onFailure = onFailure;
  }

  async open(): Promise<void> {
    const { outlets, progress } = this.#parts;
    for (const { name, producer } of [...Object.values(outlets).map(({ topic }) => topic), progress])
      await this.#producer.include([name], producer);
  }

  commit(write: (transaction: Transaction) => void): Promise<void> {
    const written = this.#gather(write);
    if (this.#waiting === undefined) {
      const together: TransactionPart[][] = [];
      this.#waiting = together;
      this.#last = this.#last.then(() => {
        this.#waiting = undefined;
        return this.#send(together.flat());
      });
      this.#last.catch(this.#onFailure);
    }
    this.#waiting.push(written);
    return this.#last;
  }

  flush(): Promise<void> {
    return this.#last;
  }

  #gather(write: (transaction: Transaction) => void): TransactionPart[] {
    const { binding, outlets, progress, logger, topics } = this.#parts;
    const written: TransactionPart[] = [];
    let open = true;
    const add = (record: AddressedRecord, partition = this.#producer.place(record)): void => {
      if (!open) throw new TypeError("A transaction cannot be used after its function has returned.");
      written.push({ ...record, partition });
    };
    const transaction: Transaction = {
      outlets: mapValues(outlets, ({ topic, encode, stats }) => ({
        emit(record: unknown) {
          const { key, value, headers, timestamp } = encode(record);
          add({ topic: topic.name, key: copyOf(key), value: copyOf(value), headers, timestamp });
          stats.records++;
        },
      })),
      save: (key, value) => add(progressRecord(progress.name, key, value, topics.now())),
      setAside(input, { place, error }) {
        const { action = "dead-letter" } = binding.onError ?? {};
        if (action === "fail") throw new Error(`${place}: ${error}`);
        const topic = sourceDeadLetters(binding.app, binding.streamlet);
        if (action === "dead-letter") add({ topic, ...sourceLetter(input, place, error, topics.now()) }, 0);
        logger.warn(
          `${place}: ${error} ${action === "skip" ? "It is skipped." : `It is set aside in \`${topic}\`.`}`,
        );
      },
    };
    try {
      write(transaction);
    } finally {
      open = false;
    }
    return written;
  }

  async #send(parts: readonly TransactionPart[]): Promise<void> {
    const { binding, log, progress } = this.#parts;
    const deadLetters = sourceDeadLetters(binding.app, binding.streamlet);
    if (!this.#deadLettersReady && parts.some(({ topic }) => topic === deadLetters)) {
      await log.ensureTopics([deadLetterTopic(deadLetters, progress.replicas)]);
      await this.#producer.include([deadLetters], deadLetterLimits);
      this.#deadLettersReady = true;
    }
    await this.#producer.commit(parts, progress.name, []);
  }
}
