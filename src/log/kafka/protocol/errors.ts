import kafkajs from "kafkajs/src/protocol/error.js";
import { failure, type ProblemError } from "../../../problems/problem.ts";

/** An error that trying again may cure. Its message is a clause, such as "127.0.0.1:9092 refused the connection". */
export class RetriableError extends Error {}

/** Kafka's error codes that call for a particular response. */
export const CODE = {
  none: 0,
  offsetOutOfRange: 1,
  unknownTopic: 3,
  messageTooLarge: 10,
  coordinatorNotAvailable: 15,
  notCoordinator: 16,
  recordListTooLarge: 18,
  illegalGeneration: 22,
  unknownMember: 25,
  rebalanceInProgress: 27,
  topicAlreadyExists: 36,
  duplicateSequence: 46,
  concurrentTransactions: 51,
  notAttempted: 55,
  memberIdRequired: 79,
} as const;

/** Retriable too, though kafkajs does not say so: broker not available, throttled, and two about topic ids. */
const ALSO_RETRIABLE = new Set([8, 89, 100, 103]);

const FENCING = new Set([47, 48, 49, 59, 90]);

const HINTS: Readonly<Record<string, string>> = {
  INVALID_TOPIC_EXCEPTION: "A name has at most 249 letters, digits, dots, hyphens and underscores.",
  INVALID_RECORD: "A compacted topic takes no record without a key.",
  INVALID_SESSION_TIMEOUT:
    "Set `session.timeout.ms` within the brokers' `group.min.session.timeout.ms` and its maximum.",
  INCONSISTENT_GROUP_PROTOCOL:
    "Let the group's other members offer the `range` assignor, or use another group.",
  INVALID_REPLICATION_FACTOR: "Ask for no more replicas than there are brokers.",
  OUT_OF_ORDER_SEQUENCE_NUMBER:
    "The broker has lost records that it had acknowledged, or the topic was made anew.",
};

/** What an error code means for us. `action` completes "Kafka refused to", and `detail` is the broker's own word. */
export function errorForCode(
  code: number,
  action: string,
  detail?: string | null,
): RetriableError | ProblemError {
  const known = kafkajs.errorCodes.find((each) => each.code === code);
  const name = known?.type ?? `error ${code}`;
  if (known?.retriable || ALSO_RETRIABLE.has(code))
    return new RetriableError(`Kafka could not ${action} (${name})`);
  const reason = (detail || known?.message || "it gave no reason").replace(/\.$/, "");
  const message = `Kafka refused to ${action}: ${reason} (${name}).`;
  if (name.endsWith("AUTHORIZATION_FAILED")) {
    return failure("kafka-access-denied", message, {
      hint: "Grant this client that right in the cluster's ACLs.",
    });
  }
  const hint = HINTS[name];
  return failure("kafka-request-refused", message, hint === undefined ? {} : { hint });
}

export function requireSuccess(code: number, action: string, detail?: string | null): void {
  if (code !== CODE.none) throw errorForCode(code, action, detail);
}

/** An old epoch, a transaction that was aborted for us, or an id that has expired: start again from what is committed. */
export function isFencing(code: number): boolean {
  return FENCING.has(code);
}
