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
