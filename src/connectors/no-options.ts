/** Applications run without a type check, and `fileEgress(Metric, { format: "csv" })` would write JSON Lines. */
export function refuseOptions(connector: string, options: unknown): void {
  // Only an object: `schemas.map(logger)` passes an index.
  const [name] = typeof options === "object" ? Object.keys(options ?? {}) : [];
  if (name === undefined) return;
  throw new TypeError(
    `\`${connector}()\` takes only a schema, and would ignore \`${name}\`. Its parameters are set in configuration, under \`streamwright.streamlets.<name>.config-parameters\`.`,
  );
}
