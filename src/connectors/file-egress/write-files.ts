import { type DataType, type Schema, typeOf } from "../../streamlet/index.ts";
import { checkAtLeast } from "../checks.ts";
import type { EgressContext } from "../types.ts";
import { type Disk, makeFolders } from "./disk.ts";
import { folderNamer } from "./folders.ts";
import type { Format } from "./formats/format.ts";
import { csv, jsonLines } from "./formats/text.ts";
import type { FileEgressParams, Settings } from "./params.ts";
import { PartitionFiles } from "./partition-files.ts";

export async function writeFiles<T>(
  schema: Schema<T>,
  context: EgressContext<T, FileEgressParams>,
  disk: Disk,
): Promise<void> {
  const { inlets, params, log } = context;
  checkAtLeast(params, { "roll-size": 1, "max-open-files": 1 });
  const type = await typeOf(schema);
  const folderOf = folderNamer(type, params["folders-by"]);
  const format = await formatOf(type, params);
  await makeFolders(disk, [params.directory]);
  const shared = {
    disk: disk.within(params.directory),
    format,
    folderOf,
    settings: params,
    logger: log,
    writers: new Set<object>(),
  };
  inlets.in.toWriters(params["roll-interval"], (partition) => PartitionFiles.open(partition, shared));
}

async function formatOf(type: DataType, settings: Settings): Promise<Format> {
  if (settings.format === "parquet") return (await import("./formats/parquet.ts")).parquet(type);
  return settings.format === "csv" ? csv(type, settings["csv-for-spreadsheets"]) : jsonLines(type);
}
