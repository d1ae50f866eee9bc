import { inlet, type Schema, streamlet } from "../../streamlet/index.ts";
import { refuseOptions } from "../checks.ts";
import type { Egress } from "../types.ts";
import { type HttpEgressParams, httpEgressParams } from "./params.ts";

/**
 * Sends each record of its inlet `in` to a URL, in a request of its own, at least once.
 * @example export const Webhook = httpEgress(Order);
 */
export function httpEgress<T>(schema: Schema<T>): Egress<T, HttpEgressParams>;
export function httpEgress<T>(schema: Schema<T>, options?: unknown): Egress<T, HttpEgressParams> {
  refuseOptions("httpEgress", options);
  return streamlet({
    description: `Posts each ${schema?.definition?.name}`,
    inlets: { in: inlet(schema) },
    params: httpEgressParams(),
    logic: async (context) => (await import("./deliver.ts")).deliver(schema, context),
  });
}
