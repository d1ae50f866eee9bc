import { readdirSync } from "node:fs";
import { join } from "node:path";
import { docSamples } from "../support/docs.ts";
import { repository } from "../support/files.ts";

/** The manual's files on the sinks, by their titles. */
export function sinkSamples() {
  const pages = readdirSync(join(repository, "docs")).filter((name) => name.startsWith("connectors."));
  const samples = pages.flatMap((page) => docSamples(`docs/${page}`));
  const own = samples.filter(({ title }) => /^(src\/samples\/)?(sinks|postgres)\./.test(title ?? ""));
  return Object.fromEntries(own.map(({ title, code }) => [title, code]));
}
