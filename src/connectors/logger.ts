import { codecOf, inlet, type Param, param, type Schema, streamlet } from "../streamlet/index.ts";
import { refuseOptions } from "./checks.ts";
import type { Egress } from "./types.ts";

type LoggerParams = { "log-level": Param<string>; "msg-prefix": Param<string> };

/**
 * A streamlet that logs each record of its inlet `in` as JSON.
 * @example export const OrderLogger = logger(Order);
 */
export function logger<T>(schema: Schema<T>): Egress<T, LoggerParams>;
export function logger<T>(schema: Schema<T>, options?: unknown): Egress<T, LoggerParams> {
  refuseOptions("logger", options);
  return streamlet({
    description: `Logs each ${schema?.definition?.name}`,
    inlets: { in: inlet(schema) },
    params: {
      "log-level": param.string({
        default: "info",
        pattern: /debug|info|warn|warning|error/,
        description: "The level of its lines",
      }),
      "msg-prefix": param.string({ default: "", description: "Text to put before each record" }),
    },
    async logic({ inlets, params, log }) {
      const codec = await codecOf(schema);
      const level = params["log-level"].replace("warning", "warn") as keyof typeof log;
      const prefix = params["msg-prefix"] && `${params["msg-prefix"]} `;
      inlets.in.forEach((record) => log[level](prefix + codec.toJson(record)));
    },
  });
}
