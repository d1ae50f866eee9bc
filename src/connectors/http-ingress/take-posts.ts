import { orUndefined } from "../../common/errors.ts";
import { codecOf, type Schema } from "../../streamlet/index.ts";
import { authenticationOf } from "../servers/authentication.ts";
import { deliver } from "../servers/deliver.ts";
import type { HttpIngressParams } from "../servers/params.ts";
import { PendingWrites } from "../servers/pending-writes.ts";
import { readStream } from "../servers/read-stream.ts";
import type { Refusal, RefusalKind } from "../servers/refusal.ts";
import type { IngressContext } from "../types.ts";
import { type Answer, serveHttp } from "./http-server.ts";
import { postedRecords } from "./posted-records.ts";

const statuses: Readonly<Record<RefusalKind, number>> = {
  invalid: 400,
  gone: 400,
  unauthenticated: 401,
  idle: 408,
  "too-large": 413,
  unsupported: 415,
  failed: 500,
  unavailable: 503,
};

const wrongMethod: Answer = {
  status: 405,
  body: { error: "Send a record as JSON with POST or PUT.", accepted: 0 },
  headers: { allow: "POST, PUT" },
};

export async function takePosts<T>(
  schema: Schema<T>,
  context: IngressContext<T, HttpIngressParams>,
): Promise<void> {
  const { params, outlets, clock, log: logger } = context;
  const authentication = authenticationOf(params);
  const codec = await codecOf(schema);
  const pending = new PendingWrites(params["max-pending"], clock.now);
  const options = {
    codec,
    maxRecordSize: params["max-body-size"],
    maxRequestSize: params["max-request-size"] || Infinity,
    arraysAreRecords: Array.isArray(orUndefined(() => codec.fromJson("[]"))),
  };
  const headers: Partial<Record<RefusalKind, Answer["headers"]>> = {
    unauthenticated: { "www-authenticate": authentication.challenge },
    unsupported: { "accept-encoding": "gzip" },
    unavailable: { "retry-after": "1" },
  };
  const refuse = ({ kind, message, place }: Refusal, accepted: number): Answer => ({
    status: statuses[kind],
    body: { error: message, ...place, accepted },
    headers: headers[kind],
  });

  await serveHttp(context, async (request, deadline) => {
    const denied = authentication.refusalOf(request.headers.authorization);
    if (denied !== undefined) return refuse(denied, 0);
    if (request.method !== "POST" && request.method !== "PUT") return wrongMethod;
    const chunks = readStream(request, { idleMs: params["idle-timeout"], deadline });
    const traceparent = request.headers.traceparent as string | undefined;
    const records = postedRecords(chunks, request.headers, options);
    const { accepted, refusal } = await deliver(records, { out: outlets.out, logger, pending, traceparent });
    return refusal === undefined ? { status: 202, body: { accepted } } : refuse(refusal, accepted);
  });
}
