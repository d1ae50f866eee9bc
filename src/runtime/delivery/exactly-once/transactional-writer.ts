import { copyOf } from "../../../common/bytes.ts";
import { failure } from "../../../problems/problem.ts";
import type { OutletBinding } from "../../../streamlet/binding.ts";
import type { Port } from "../../../streamlet/ports.ts";
import { currentAttempt } from "../../tasks/attempt.ts";
import { originHeader } from "../../topics/headers.ts";
import { openRecordEncoder, type RecordWriter, type WriterEnvironment } from "../../topics/record-writer.ts";

/** A handler cannot wait for the commit, since the commit waits for the handler. */
const accepted = Promise.resolve();

/** Writes into the transaction of the record that is being handled. */
export async function openTransactionalWriter(
  port: Port,
  { topic, marksOrigin }: OutletBinding,
  environment: WriterEnvironment,
): Promise<RecordWriter> {
  const { encode } = await openRecordEncoder(port, topic, environment);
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
      const { task, outputs } = attempt;
      const { key, value, headers: own, timestamp } = encode(record, traceparent);
      const headers = marksOrigin
        ? [...own, { name: originHeader, value: Buffer.from(String(task.partition)) }]
        : own;
      outputs.push(
        task.place({ topic: topic.name, key: copyOf(key), value: copyOf(value), headers, timestamp }),
      );
      return accepted;
    },
    flush: () => accepted,
    congestion: () => undefined,
  };
}
