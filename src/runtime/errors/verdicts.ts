import { verdictOf } from "../../streamlet/verdict.ts";
import type { Cause, Origin } from "../stages/record-context.ts";

export function waitAskedBy(thrown: unknown): number | undefined {
  const verdict = verdictOf(thrown);
  return typeof verdict === "object" && "retryIn" in verdict ? verdict.retryIn : undefined;
}

/** The record that an error singles out. One that is set aside already does not count, or the calls might never end. */
export function culpritsOf(thrown: unknown, cause: Cause): Origin[] {
  const verdict = verdictOf(thrown);
  if (typeof verdict !== "object" || !("badRecord" in verdict)) return [];
  const { topic, partition, offset } = verdict.badRecord;
  return cause.origins.filter(
    ({ source, record, setAside }) =>
      !setAside && record.offset === offset && source.partition === partition && source.topic === topic,
  );
}
