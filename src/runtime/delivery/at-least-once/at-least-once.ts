import { openRecordWriter } from "../../topics/record-writer.ts";
import type { DeliveryMode } from "../delivery-mode.ts";
import { currentProvenance, invokeWithContext } from "./current-record.ts";
import { GroupConsumer } from "./group-consumer.ts";

/** Records are written as they are made, and each inlet commits its offsets once those writes are acknowledged. */
export const atLeastOnce: DeliveryMode = {
  invoker: (isFollowed) =>
    isFollowed ? invokeWithContext : (call, value, { traceparent }) => call(value, traceparent),
  openWriter: ({ port, binding: { topic, feedsEventTime } }, { topics }) =>
    openRecordWriter(port, topic, topics, feedsEventTime && currentProvenance),
  consumersOf: (inlets, parts) => inlets.map((inlet) => new GroupConsumer(inlet, parts)),
};
