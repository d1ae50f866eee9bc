import {
  type Outlet,
  outlet,
  type Param,
  type PortOptions,
  param,
  type Schema,
  type Streamlet,
  streamlet,
} from "../../streamlet/index.ts";
import { type RequestParams, requestParams } from "../servers/params.ts";

export type HttpIngressParams = RequestParams & Record<"max-body-size" | "max-request-size", Param<number>>;

/**
 * A server that takes JSON records in a POST or PUT on any path, and writes them to its outlet `out`: one, an
 * array, or a stream of any length. It answers 202 only when Kafka has acknowledged them all.
 */
export function httpIngress<T>(
  schema: Schema<T>,
  options: PortOptions<NoInfer<T>> = {},
): Streamlet<Record<never, never>, { out: Outlet<T> }, HttpIngressParams> {
  return streamlet({
    description: `Takes each ${schema?.definition?.name} that is posted to it`,
    outlets: { out: outlet(schema, options) },
    params: {
      "max-body-size": param.size({ default: "1 MiB", description: "The largest record that it reads" }),
      "max-request-size": param.size({ default: 0, description: "The most in one request; 0 for no limit" }),
      ...requestParams(),
    },
    server: { accepts: schema },
    // Loaded here because verification imports this module and should not pay for an HTTP server.
    logic: async (context) => (await import("./take-posts.ts")).takePosts(schema, context),
  });
}
