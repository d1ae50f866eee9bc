import { outlet, type PortOptions, type Schema, streamlet } from "../../streamlet/index.ts";
import type { Ingress } from "../types.ts";
import { type TcpClientParams, type TcpIngressParams, tcpClientParams, tcpIngressParams } from "./params.ts";

/**
 * A TCP server that writes each line to its outlet `out`: as it is for `text()` and `bytes()`, else read as JSON.
 * @example export const Lines = tcpIngress(text());
 */
export function tcpIngress<T>(
  schema: Schema<T>,
  options: PortOptions<NoInfer<T>> = {},
): Ingress<T, TcpIngressParams> {
  return streamlet({
    description: `Takes lines of ${schema?.definition?.name} over TCP`,
    outlets: { out: outlet(schema, options) },
    params: tcpIngressParams(),
    server: { protocol: "tcp", accepts: schema },
    logic: async (context) => (await import("./listen.ts")).listen(schema, context),
  });
}

/**
 * As `tcpIngress`, but it connects to a server that sends the lines, and does so again whenever that ends.
 * @example export const Feed = tcpClientIngress(Order, { key: "customer" });
 */
export function tcpClientIngress<T>(
  schema: Schema<T>,
  options: PortOptions<NoInfer<T>> = {},
): Ingress<T, TcpClientParams> {
  return streamlet({
    description: `Reads lines of ${schema?.definition?.name} from a TCP server`,
    outlets: { out: outlet(schema, options) },
    params: tcpClientParams(),
    logic: async (context) => (await import("./follow.ts")).follow(schema, context),
  });
}
