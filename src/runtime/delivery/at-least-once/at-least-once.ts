import { openRecordWriter } from "../../topics/record-writer.ts";
import type { DeliveryMode } from "../delivery-mode.ts";
import { GroupConsumer } from "./group-consumer.ts";

/** Records are written as they are made, and each inlet commits its offsets once those writes are acknowledged. */
export const atLeastOnce: DeliveryMode = {
  invoke: (call, value, { traceparent }) => call(value, traceparent),
  openWriter: (outlet, { topic }, environment) => openRecordWriter(outlet, topic, environment),
  consumersOf: (inlets, parts) => inlets.map((inlet) => new GroupConsumer(inlet, parts)),
};
