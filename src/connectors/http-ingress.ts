import type { IncomingMessage } from "node:http";
import {
  codecOf,
  isRecordError,
  type Outlet,
  outlet,
  type Param,
  type PortOptions,
  param,
  type Schema,
  type Streamlet,
  streamlet,
} from "../streamlet/index.ts";
import type { Answer } from "./http-server.ts";
import { PendingWrites } from "./pending-writes.ts";

type IngressParams = { "max-body-size": Param<number>; "max-pending": Param<number> };

const busy: Answer = {
  ...refusal(503, "Too many records are waiting for Kafka. This one was not written."),
  headers: { "retry-after": "1" },
};

/**
 * A server that takes one JSON record in each POST or PUT, on any path, and writes it to its outlet `out`.
 * It answers 202 only when Kafka has acknowledged the record.
 */
export function httpIngress<T>(
  schema: Schema<T>,
  options: PortOptions<NoInfer<T>> = {},
): Streamlet<Record<never, never>, { out: Outlet<T> }, IngressParams> {
  return streamlet({
    description: `Takes each ${schema?.definition?.name} that is posted to it`,
    outlets: { out: outlet(schema, options) },
    params: {
      "max-body-size": param.size({ default: "1 MiB", description: "The largest request that it reads" }),
      "max-pending": param.int({ default: 1000, description: "How many requests may wait for Kafka" }),
    },
    server: { accepts: schema },
    async logic(context) {
      // Loaded here because verification imports this module and should not pay for an HTTP server.
      const { decodeBody, readBody, serveHttp } = await import("./http-server.ts");
      const codec = await codecOf(schema);
      const limit = context.params["max-body-size"];
      const pending = new PendingWrites(context.params["max-pending"], context.clock.now);

      await serveHttp(context, async (request: IncomingMessage): Promise<Answer> => {
        if (request.method !== "POST" && request.method !== "PUT") {
          return {
            ...refusal(405, "Send a record as JSON with POST or PUT."),
            headers: { allow: "POST, PUT" },
          };
        }
        const body = await readBody(request, limit);
        const { "content-encoding": encoding = "identity" } = request.headers;
        if (encoding.toLowerCase() !== "identity")
          return refusal(415, `The body is compressed with ${encoding}. Send it plain.`);
        if (body === undefined)
          return refusal(413, `The body is over \`max-body-size\`, which is ${limit} bytes.`);
        if (pending.overloaded) return busy;
        const text = decodeBody(body, request.headers["content-type"]);
        if (text === undefined)
          return refusal(
            400,
            "The body is not UTF-8, or not in the `charset` that Content-Type names. Send it as UTF-8.",
          );
        try {
          const traceparent = request.headers.traceparent as string | undefined;
          await pending.follow(context.outlets.out.send(codec.fromJson(text), { traceparent }), body.length);
          return { status: 202, body: { accepted: 1 } };
        } catch (thrown) {
          if (isRecordError(thrown))
            return { status: 400, body: { error: thrown.message, field: thrown.field } };
          if ((thrown as { code?: string }).code === "record-too-large")
            return refusal(413, (thrown as Error).message);
          throw thrown;
        }
      });
    },
  });
}

function refusal(status: number, error: string): Answer {
  return { status, body: { error } };
}
