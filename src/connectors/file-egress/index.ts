import { inlet, type Schema, type Streamlet, streamlet, type Volume, volume } from "../../streamlet/index.ts";
import { refuseOptions } from "../checks.ts";
import type { Egress } from "../types.ts";
import { type FileEgressParams, fileEgressParams } from "./params.ts";

/**
 * Writes the records of its inlet `in` to files in its volume `output`, exactly once.
 * @example export const Archive = fileEgress(Order);
 */
export function fileEgress<T>(schema: Schema<T>): Egress<T, FileEgressParams, { output: Volume }>;
export function fileEgress<T>(schema: Schema<T>, options?: unknown): Streamlet {
  refuseOptions("fileEgress", options);
  return streamlet({
    description: `Writes each ${schema?.definition?.name} to a file`,
    inlets: { in: inlet(schema) },
    params: fileEgressParams(),
    volumes: { output: volume("/mnt/output") },
    logic: async (context) =>
      (await import("./write-files.ts")).writeFiles(schema, context, context.volumes.output),
  });
}
