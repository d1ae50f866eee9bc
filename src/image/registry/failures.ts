import { setTimeout as sleep } from "node:timers/promises";
import { backOff } from "../../common/back-off.ts";
import { failure, isProblemError, messageOf } from "../../problems/problem.ts";
import { bodyOf, fieldsOf, type HttpResponse } from "./http.ts";

const longestPauseMs = 30_000;
const brokenConnection = /^(?:ECONNRESET|ECONNABORTED|EPIPE|ETIMEDOUT|EAI_AGAIN|ERR_STREAM_PREMATURE_CLOSE)$/;

/** The cause of a failure that is worth retrying. */
class RetryAfter {
  constructor(readonly pauseMs: number) {}
}

/** Runs a whole operation again, after a growing pause, when the connection breaks or the server is busy. */
export async function withRetries<T>(host: string, operation: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await operation();
    } catch (thrown) {
      const { code = "", cause } = thrown as NodeJS.ErrnoException;
      const mayPass = cause instanceof RetryAfter || brokenConnection.test(code);
      // Each silence has already cost a long wait.
      const attempts = code === "ETIMEDOUT" ? 2 : 5;
      if (!mayPass || attempt >= attempts) throw explain(host, thrown);
      const askedMs = cause instanceof RetryAfter ? cause.pauseMs : 0;
      await sleep(Math.min(longestPauseMs, Math.max(askedMs, backOff(attempt, 250, longestPauseMs))));
    }
  }
}

/** The problem for an unexpected response. `action` completes "could not …". */
export async function unexpected(response: HttpResponse, action: string): Promise<Error> {
  const { status, url, message } = response;
  const busy = [408, 429, 500, 502, 503, 504].includes(status);
  return failure(
    "registry-failed",
    `Could not ${action}: ${url.host} answered ${await describeResponse(response)}.`,
    {
      hint: busy
        ? "Try again later: what was transferred is kept."
        : "Check the image's name and the registry's log.",
      cause: busy ? new RetryAfter(Number(message.headers["retry-after"]) * 1000 || 0) : undefined,
    },
  );
}

export async function describeResponse(response: HttpResponse): Promise<string> {
  const { errors } = fieldsOf(await bodyOf(response));
  const said = Array.isArray(errors) ? errors.map((error) => error?.message ?? error?.code).join("; ") : "";
  return `${response.status} (${said.slice(0, 300) || response.message.statusMessage})`;
}

/** Whether the other side answered a TLS greeting with something else. */
export function speaksNoTls(thrown: unknown): boolean {
  return /wrong version number|packet length too long|before secure TLS/i.test(messageOf(thrown));
}

function explain(host: string, thrown: unknown): unknown {
  const { code, path } = thrown as NodeJS.ErrnoException;
  const isLocal = path !== undefined || code === "ENOSPC";
  if (isProblemError(thrown) || code === undefined || isLocal) return thrown;
  if (code === "EPROTO" && speaksNoTls(thrown)) {
    return failure("registry-insecure", `${host} does not speak HTTPS.`, {
      hint: `If you trust the network between you, add \`--insecure-registry ${host}\`.`,
    });
  }
  return failure("registry-unreachable", `Could not reach ${host}: ${messageOf(thrown).trim() || code}.`, {
    hint: /CERT|SIGNATURE/.test(code)
      ? "If a private authority signed its certificate, name that authority's file in `NODE_EXTRA_CA_CERTS`."
      : "Check the address, your network and `HTTPS_PROXY`. `build` without `--image` needs no registry.",
    cause: thrown,
  });
}
