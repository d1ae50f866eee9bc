import { messageOf } from "../errors.ts";

/**
 * For a model that is not where its record says. It may be on its way to a server that is starting, or to this
 * replica's volume, and other replicas may have it already. So an older model serves, but it is tried again.
 */
export function notFound(cause: unknown, message = messageOf(cause)): Error {
  return Object.assign(new Error(message, { cause }), { modelNotFound: true });
}

export function isNotFound(thrown: unknown): boolean {
  return thrown instanceof Error && "modelNotFound" in thrown;
}

/** A server's refusal. It may be a passing fault, or that of one of several servers behind an address. */
export function serverFault(message: string): Error {
  return Object.assign(new Error(message), { serverFault: true });
}

export function isServerFault(thrown: unknown): boolean {
  return thrown instanceof Error && ("serverFault" in thrown || isServerFault(thrown.cause));
}
