import { param } from "../../streamlet/index.ts";
import type { ValuesOf } from "../types.ts";

export const fileEgressParams = () => ({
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

export type FileEgressParams = ReturnType<typeof fileEgressParams>;
export type Settings = ValuesOf<FileEgressParams>;
