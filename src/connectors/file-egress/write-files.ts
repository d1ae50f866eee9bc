import { join } from "node:path";
import { type DataType, type Schema, typeOf } from "../../streamlet/index.ts";
import { checkAtLeast } from "../checks.ts";
import type { EgressContext } from "../types.ts";
import { localDisk, makeFolders } from "./disk.ts";
import { folderNamer } from "./folders.ts";
import type { Format } from "./formats/format.ts";
import { csv, jsonLines } from "./formats/text.ts";
import type { FileEgressParams, Settings } from "./params.ts";
import { PartitionFiles } from "./partition-files.ts";

export async function writeFiles<T>(
  schema: Schema<T>,
  { inlets, params, log }: EgressContext<T, FileEgressParams>,
  volume: string,
): Promise<void> {
  checkAtLeast(params, { "roll-size": 1, "max-open-files": 1 });
  const type = await typeOf(schema);
  const folderOf = folderNamer(type, params["folders-by"]);
  const format = await formatOf(type, params);
  await makeFolders(localDisk(volume), [params.directory]);
  const shared = {
    disk: localDisk(join(volume, params.directory)),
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
