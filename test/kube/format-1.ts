import { readFileSync } from "node:fs";
import { join } from "node:path";
import { repository } from "../support/files.ts";

/** What the first release left in a cluster. Never regenerate it: it stands for the applications that users run. */
export const format1File = join(repository, "fixtures/deployed/format-1.json");

export const format1Objects: any[] = JSON.parse(readFileSync(format1File, "utf8")).items;

export function format1Binding(streamlet: string) {
  const secret = format1Objects.find(
    (it) => it.kind === "Secret" && it.metadata.name === `shop-${streamlet}`,
  );
  return JSON.parse(Buffer.from(secret.data["binding.json"], "base64").toString());
}
