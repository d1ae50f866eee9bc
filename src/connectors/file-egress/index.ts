import {
  type Context,
  type Inlet,
  inlet,
  param,
  type Schema,
  type Streamlet,
  streamlet,
  type Volume,
  volume,
} from "../../streamlet/index.ts";
import { refuseOptions } from "../no-options.ts";

const declareParams = () => ({
  format: param.string({ default: "jsonl", pattern: /jsonl|csv|parquet/, description: "The files' format" }),
  directory: param.string({
    default: "",
    pattern: /(?:[^/\\._][^/\\]*(?:\/|$))*/,
    description: "A folder within the volume",
  }),
  "folders-by": param.string({
    default: "",
    description: "Fields to make folders of, such as `city, day(time)`",
  }),
  "roll-size": param.size({ default: "128 MiB", description: "The size at which a file is finished" }),
  "roll-interval": param.duration({
    default: "1 minute",
    description: "How long a record may wait for its file",
  }),
  "max-open-files": param.int({ default: 100, description: "Unfinished files for each partition" }),
  "max-buffer": param.size({ default: "32 MiB", description: "Memory for records that are not yet on disk" }),
  "csv-for-spreadsheets": param.boolean({
    default: false,
    description: "Adds a byte-order mark, and an apostrophe before text that would be run as a formula",
  }),
});

type Params = ReturnType<typeof declareParams>;
type None = Record<never, never>;

export type EgressContext<T> = Context<{ in: Inlet<T> }, None, Params, { output: Volume }>;
export type Settings = EgressContext<unknown>["params"];

/** Writes the records of its inlet `in` to files in its volume `output`, exactly once. */
export function fileEgress<T>(
  schema: Schema<T>,
): Streamlet<{ in: Inlet<T> }, None, Params, { output: Volume }>;
export function fileEgress<T>(schema: Schema<T>, options?: unknown): Streamlet {
  refuseOptions("fileEgress", options);
  return streamlet({
    description: `Writes each ${schema?.definition?.name} to a file`,
    inlets: { in: inlet(schema) },
    params: declareParams(),
    volumes: { output: volume("/mnt/output") },
    async logic(context) {
      const [{ writeFiles }, { localDisk }] = await Promise.all([
        import("./write-files.ts"),
        import("./disk.ts"),
      ]);
      await writeFiles(schema, context, localDisk(context.volumes.output));
    },
  });
}
