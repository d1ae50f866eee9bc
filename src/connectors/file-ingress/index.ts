import {
  outlet,
  type PortOptions,
  type Schema,
  streamlet,
  type Volume,
  volume,
} from "../../streamlet/index.ts";
import type { Ingress } from "../types.ts";
import { type FileIngressParams, fileIngressParams } from "./params.ts";

/**
 * A source that watches its volume `input`, and writes each record of each file to its outlet `out`, exactly
 * once. It only reads the volume: how far it has come is kept in Kafka.
 * @example export const OrderFiles = fileIngress(Order, { key: "customer" });
 */
export function fileIngress<T>(
  schema: Schema<T>,
  options: PortOptions<NoInfer<T>> = {},
): Ingress<T, FileIngressParams, { input: Volume }> {
  return streamlet({
    description: `Reads each ${schema?.definition?.name} from a folder of files`,
    outlets: { out: outlet(schema, options) },
    params: fileIngressParams(),
    volumes: { input: volume("/mnt/input", { readOnly: true }) },
    logic({ lead, params, volumes, clock, log }) {
      lead(async (turn) => {
        // Loaded here because verification imports this module and should not pay for the readers.
        const { watch } = await import("./watch.ts");
        await watch({ turn, schema, settings: params, folder: volumes.input, now: clock.now, logger: log });
      });
    },
  });
}
