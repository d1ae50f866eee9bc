import { copyOf } from "../../../common/bytes.ts";
import { failure } from "../../../problems/problem.ts";
import { currentAttempt } from "../../tasks/attempt.ts";
import { originWriter } from "../../topics/headers.ts";
import type { Provenance } from "../../topics/provenance.ts";
import { openRecordEncoder, type RecordWriter } from "../../topics/record-writer.ts";
import type { BoundOutlet, StreamletParts } from "../delivery-mode.ts";

/** A handler cannot wait for the commit, since the commit waits for the handler. */
const accepted = Promise.resolve();

/** Writes into the transaction of the record that is being handled. */
export async function openTransactionalWriter(
  { name, port, binding: { topic, marksOrigin, feedsEventTime } }: BoundOutlet,
  { topics, routes }: StreamletParts,
): Promise<RecordWriter> {
  const { encode } = await openRecordEncoder(port, topic, topics);
  const withOrigin = originWriter();
  let lastProvenance: Provenance | undefined;
  return {
    write(record, traceparent) {
      const attempt = currentAttempt();
      if (attempt === undefined) {
        throw failure(
          "write-outside-transaction",
          "An exactly-once streamlet can write only while it handles a record or a timer.",
          {
            hint: "Await all work that writes. To write as time passes, use a state's `setTimer`.",
          },
        );
      }
      const { task, outputs, context } = attempt;
      const provenance = feedsEventTime || marksOrigin ? context.provenance : undefined;
      if (provenance !== lastProvenance) routes.wrote(context, name);
      lastProvenance = provenance;
      const { key, value, headers: own, timestamp } = encode(record, traceparent, provenance);
      const headers = marksOrigin ? withOrigin(own, task.partition) : own;
      outputs.push(
        task.place({ topic: topic.name, key: copyOf(key), value: copyOf(value), headers, timestamp }),
      );
      return accepted;
    },
    flush: () => accepted,
    congestion: () => undefined,
  };
}
