// Applications run without a type check, so what the types forbid is refused here too.

/** Otherwise `fileEgress(Metric, { format: "csv" })` would write JSON Lines. */
export function refuseOptions(connector: string, options: unknown): void {
  // Only an object: `schemas.map(logger)` passes an index.
  const [name] = typeof options === "object" ? Object.keys(options ?? {}) : [];
  if (name === undefined) return;
  throw new TypeError(
    `\`${connector}()\` takes only a schema, and would ignore \`${name}\`. Its parameters are set in configuration, under \`streamwright.streamlets.<name>.config-parameters\`.`,
  );
}

export function refuseUnknown(subject: string, options: object, known: readonly string[]): void {
  const name = Object.keys({ ...options }).find((each) => !known.includes(each));
  if (name !== undefined)
    throw new TypeError(`${subject} has no option \`${name}\`. It has \`${known.join("`, `")}\`.`);
}

/** Refuses a parameter that is below its least value. */
export function checkAtLeast<Name extends string>(
  params: Readonly<Record<NoInfer<Name>, number>>,
  least: Readonly<Record<Name, number>>,
): void {
  for (const name of Object.keys(least) as Name[]) {
    if (params[name] < least[name])
      throw new RangeError(`\`${name}\` must be at least ${least[name]}, but is ${params[name]}.`);
  }
}
