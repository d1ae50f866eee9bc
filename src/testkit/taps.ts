import { never } from "../common/promises.ts";
import { findTopic } from "../local/access/topic-access.ts";
import type { StoredRecord } from "../log/log.ts";
import { markOfRecord } from "../runtime/topics/deserializer.ts";
import { openRecordWriter } from "../runtime/topics/record-writer.ts";
import { markOf } from "../runtime/topics/schema-store.ts";
import { codecOf } from "../schema/codec.ts";
import type { Writable } from "../schema/schema.ts";
import type { Sandbox } from "./sandbox.ts";

/**
 * A test's way to write to an inlet or a topic.
 * @example await tested.inlets.in.send(order);
 */
export interface InletTap<T> {
  /** Writes records, and resolves when all that they cause has happened or is waiting on the clock. */
  send(...records: readonly (T | Writable<T>)[]): Promise<void>;
}

/**
 * A test's view of what an outlet or a topic was sent.
 * @example const [first] = await tested.outlets.out.take(1);
 */
export interface OutletTap<T> {
  /** Every record so far, in the order of writing. */
  readonly values: T[];
  /** The same, with their keys. */
  readonly records: { key: string | null; value: T }[];
  /** The next `count` records that no earlier `take` gave. It waits for them: use it with sources. */
  take(count: number): Promise<T[]>;
}

/** Both ends of a topic. Records go in as its first producer would write them, and come out as they were written. */
export async function tapTopic(
  sandbox: Sandbox,
  id: string,
): Promise<InletTap<unknown> & OutletTap<unknown>> {
  const { log, time } = sandbox;
  const { topic, ports } = findTopic(sandbox.wholeApp, sandbox.streamlets, id);
  const writer = await openRecordWriter(ports[0], topic, {
    connect: async () => log,
    now: () => time.now(),
    warn: console.warn,
  });
  const unmarked = await codecOf(ports[0].schema);
  const codecs = new Map(
    await Promise.all(
      ports.map(async ({ schema }) => [markOf(schema.definition), await codecOf(schema)] as const),
    ),
  );
  const decode = (record: StoredRecord): unknown =>
    record.value && (codecs.get(markOfRecord(record)) ?? unmarked).decode(record.value);

  async function untilLength(length: number): Promise<void> {
    for await (const _ of await log.read(topic.name, { from: "start", follow: true }))
      if (log.records(topic.name).length >= length) return;
    // The log was closed, and `unlessEnded` says why.
    await never();
  }

  const tap = outletTap(
    () => log.records(topic.name),
    decode,
    async (length) => {
      if (log.records(topic.name).length < length) await sandbox.unlessEnded(untilLength(length));
    },
  );
  return Object.assign(tap, {
    async send(...records: readonly unknown[]) {
      sandbox.checkRunning();
      for (const record of records) writer.write(record);
      await sandbox.settle();
    },
  });
}

/** A view of the records that `written` gives. `waitFor` resolves once there are so many. */
export function outletTap(
  written: () => readonly StoredRecord[],
  decode: (record: StoredRecord) => unknown,
  waitFor: (length: number) => Promise<void>,
): OutletTap<unknown> {
  let taken = 0;
  return {
    get values() {
      return written().map(decode);
    },
    get records() {
      return written().map((record) => ({
        key: record.key && Buffer.from(record.key).toString(),
        value: decode(record),
      }));
    },
    async take(count) {
      const [from, to] = [taken, taken + count];
      taken = to;
      await waitFor(to);
      return written().slice(from, to).map(decode);
    },
  };
}
