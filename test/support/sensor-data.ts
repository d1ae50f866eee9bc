import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { repository, tempFolder, writeFiles } from "./files.ts";

const template = join(repository, "templates/sensor-data");

export const sampleReadings = readFileSync(join(template, "test-data/readings.jsonl"), "utf8")
  .trim()
  .split("\n");

/** A copy of the default template, with these files laid over it. */
export function sensorData(files: Record<string, string | Uint8Array> = {}) {
  const folder = tempFolder();
  cpSync(template, folder, {
    recursive: true,
    filter: (path) => !/\/(target|generated|node_modules)$/.test(path),
  });
  writeFiles(folder, files);
  return folder;
}
