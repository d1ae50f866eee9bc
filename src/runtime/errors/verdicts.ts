import { verdictOf } from "../../streamlet/verdict.ts";
import type { InputRecord } from "../stages/inlet-node.ts";
import type { RecordContext } from "../stages/record-context.ts";

export function waitAskedBy(thrown: unknown): number | undefined {
  const verdict = verdictOf(thrown);
  return typeof verdict === "object" && "retryIn" in verdict ? verdict.retryIn : undefined;
}

/** The record that an error singles out. One that is discarded already does not count, or the calls might never end. */
export function culpritsOf(thrown: unknown, context: RecordContext): InputRecord[] {
  const verdict = verdictOf(thrown);
  if (typeof verdict !== "object" || !("badRecord" in verdict)) return [];
  const { topic, partition, offset } = verdict.badRecord;
  return context.inputs.filter(
    ({ from, record, discarded }) =>
      !discarded && record.offset === offset && from.partition === partition && from.topic === topic,
  );
}
