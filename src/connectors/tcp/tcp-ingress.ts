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

type LineParams = { "max-line-size": Param<number> };
export type TcpIngressParams = LineParams & { acknowledge: Param<boolean> };
export type TcpClientParams = LineParams & {
  host: Param<string>;
  port: Param<number>;
  "reconnect-delay": Param<number>;
};

function lineParams(): LineParams {
  return { "max-line-size": param.size({ default: "1 MiB", description: "The longest line that it reads" }) };
}

/** A TCP server that writes each line to its outlet `out`: as it is for `text()` and `bytes()`, else read as JSON. */
export function tcpIngress<T>(
  schema: Schema<T>,
  options: PortOptions<NoInfer<T>> = {},
): Streamlet<Record<never, never>, { out: Outlet<T> }, TcpIngressParams> {
  return streamlet({
    description: `Takes lines of ${schema?.definition?.name} over TCP`,
    outlets: { out: outlet(schema, options) },
    params: {
      ...lineParams(),
      acknowledge: param.boolean({
        default: false,
        description: "Whether it tells clients how many records Kafka has",
      }),
    },
    server: { protocol: "tcp", accepts: schema },
    logic: async (context) => (await import("./listen.ts")).listen(schema, context),
  });
}

/** As `tcpIngress`, but it connects to a server that sends the lines, and does so again whenever that ends. */
export function tcpClientIngress<T>(
  schema: Schema<T>,
  options: PortOptions<NoInfer<T>> = {},
): Streamlet<Record<never, never>, { out: Outlet<T> }, TcpClientParams> {
  return streamlet({
    description: `Reads lines of ${schema?.definition?.name} from a TCP server`,
    outlets: { out: outlet(schema, options) },
    params: {
      ...lineParams(),
      host: param.string({
        pattern: /[\w.-]+|[\da-f]*:[\da-f]*:[\da-f:.]*/i,
        description: "The server's name or address",
      }),
      port: param.int({ description: "The server's port" }),
      "reconnect-delay": param.duration({
        default: "1 second",
        description: "The wait before it connects again",
      }),
    },
    logic: async (context) => (await import("./follow.ts")).follow(schema, context),
  });
}
