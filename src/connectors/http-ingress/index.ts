import { outlet, type PortOptions, type Schema, streamlet } from "../../streamlet/index.ts";
import { type HttpIngressParams, httpIngressParams } from "../servers/params.ts";
import type { Ingress } from "../types.ts";

/**
 * A server that takes JSON records in a POST or PUT on any path, and writes them to its outlet `out`: one, an
 * array, or a stream of any length. It answers 202 only when Kafka has acknowledged them all.
 * @example export const Orders = httpIngress(Order, { key: "customer" });
 */
export function httpIngress<T>(
  schema: Schema<T>,
  options: PortOptions<NoInfer<T>> = {},
): Ingress<T, HttpIngressParams> {
  return streamlet({
    description: `Takes each ${schema?.definition?.name} that is posted to it`,
    outlets: { out: outlet(schema, options) },
    params: httpIngressParams(),
    server: { accepts: schema },
    // Loaded here because verification imports this module and should not pay for an HTTP server.
    logic: async (context) => (await import("./take-posts.ts")).takePosts(schema, context),
  });
}
