import { docSamples } from "../support/docs.ts";

/** The manual's files on the sinks, by their titles. */
export function sinkSamples() {
  const samples = docSamples("docs/connectors.md");
  const own = samples.filter(({ title }) => /^(src\/samples\/)?(sinks|postgres)\./.test(title ?? ""));
  return Object.fromEntries(own.map(({ title, code }) => [title, code]));
}
