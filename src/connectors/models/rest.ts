import { text as textOf } from "node:stream/consumers";
import { orUndefined } from "../../common/errors.ts";
import { sendRepeatable } from "../../common/http.ts";
import { messageOf, outage } from "../errors.ts";
import { serverFault } from "./errors.ts";
import type { ModelUpdate } from "./model-update.ts";
import { checkRemote, quoted, type Server } from "./remote.ts";
import { parseExactly } from "./tensor-json.ts";

/** These say that the server is busy, away or wrongly configured here, whatever was asked of it. */
const outageStatuses = new Set([301, 302, 303, 307, 308, 401, 403, 407, 408, 429, 502, 503, 504]);

/** `/models/<name>[/versions/<version>]`, which both REST protocols have. */
export function modelPath(update: ModelUpdate): string {
  checkRemote(update);
  const { name, version } = update;
  // Even when escaped, these two would climb the path.
  if ([name, version].some((part) => part === "." || part === ".."))
    throw new Error("Neither its `name` nor its `version` may be `.` or `..`.");
  return `/models/${encodeURIComponent(name)}${version ? `/versions/${encodeURIComponent(version)}` : ""}`;
}

/** Gets `path`, or posts `body` to it, and gives the text of a successful answer. */
export async function call(server: Server, path: string, body?: string): Promise<string> {
  const url = server.url.replace(/\/+$/, "") + path;
  const signal = AbortSignal.timeout(Math.ceil(server.timeout));
  let status: number;
  let text: string;
  try {
    // Scoring changes nothing on the server.
    const response = await sendRepeatable(new URL(url), {
      method: body === undefined ? "GET" : "POST",
      body,
      headers: {
        "user-agent": "streamwright",
        ...(body !== undefined && { "content-type": "application/json" }),
        ...(server.token !== "" && { authorization: `Bearer ${server.token}` }),
      },
      signal,
    });
    status = response.statusCode ?? 0;
    text = await textOf(response);
  } catch (thrown) {
    if (signal.aborted) throw outage(`${url} did not answer within \`timeout\`, ${server.timeout} ms.`);
    throw outage(`${url} cannot be reached: ${messageOf(thrown)}`);
  }
  if (status >= 200 && status < 300) return text;
  const message = `${url} answered ${status}. ${quoted(reasonIn(text), server)}`.trim();
  throw outageStatuses.has(status) ? outage(message) : serverFault(message);
}

export async function callForJson<T>(server: Server, path: string, body?: string): Promise<Partial<T>> {
  const text = await call(server, path, body);
  try {
    return Object(parseExactly(text));
  } catch {
    throw serverFault(`The server's answer is not JSON: ${quoted(text, server)}`);
  }
}

function reasonIn(text: string): string {
  const error: unknown = orUndefined(() => JSON.parse(text).error);
  return typeof error === "string" ? error : text;
}
