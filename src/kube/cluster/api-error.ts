import { orUndefined } from "../../common/errors.ts";
import { error, type Problem, ProblemError } from "../../problems/problem.ts";
import type { Transport } from "./transport.ts";

/** The API server's "no", worded for the user. */
export class ApiError extends ProblemError {
  readonly status: number;
  /** In the server's own words. */
  readonly reason: string;

  /** `action` completes "The cluster refused to". */
  constructor(transport: Transport, action: string, status: number, body: string) {
    const reason = reasonIn(body) ?? `status ${status}, in an answer that is not Kubernetes'`;
    super([explain(transport, action, status, reason)]);
    this.status = status;
    this.reason = reason;
  }
}

export function isApiError(thrown: unknown, ...statuses: number[]): thrown is ApiError {
  return thrown instanceof ApiError && statuses.includes(thrown.status);
}

/** For `catch`: these refusals give undefined. */
export function tolerate(...statuses: number[]): (thrown: unknown) => undefined {
  return (thrown) => {
    if (!isApiError(thrown, ...statuses)) throw thrown;
  };
}

function explain({ context, server }: Transport, action: string, status: number, reason: string): Problem {
  if (status === 401) {
    return error(
      "not-authenticated",
      `The cluster at ${server} does not accept the credentials of context \`${context}\`: they have expired or are wrong.`,
      { hint: "Log in to the cluster again, or choose another with --context." },
    );
  }
  const [, user, verb, resource] = /User "(.*?)" cannot (\w+) resource "(.*?)"/.exec(reason) ?? [];
  if (status === 403 && user !== undefined) {
    const namespace = /in the namespace "(.*?)"/.exec(reason)?.[1];
    const scope = namespace === undefined ? "across the cluster" : `in the namespace \`${namespace}\``;
    return error(
      "permission-denied",
      `The user \`${user}\` has no permission to ${verb} ${resource} ${scope}.`,
      {
        hint: "Ask the cluster's administrator for it, or choose another --namespace or --context.",
      },
    );
  }
  const [, doomed] = /in namespace (\S+) because it is being terminated/.exec(reason) ?? [];
  if (doomed !== undefined) {
    return error("cluster-refused", `The namespace \`${doomed}\` is being deleted, and takes nothing new.`, {
      hint: "Run the command again once it is gone, or choose another --namespace.",
    });
  }
  return error("cluster-refused", `The cluster refused to ${action}: ${reason.replace(/\.$/, "")}.`, {
    hint: hintFor(status),
  });
}

function hintFor(status: number): string {
  if (status === 409) return "Someone else changed it just now. Run the command again.";
  if (status === 429 || status >= 500) return "The cluster is in trouble. Run the command again later.";
  return "Change the setting that it names, or ask the cluster's administrator about the rule.";
}

function reasonIn(body: string): string | undefined {
  const message: unknown = orUndefined(() => JSON.parse(body).message);
  return typeof message === "string" ? message : undefined;
}
