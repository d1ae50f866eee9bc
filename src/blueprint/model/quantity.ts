/** The number that a well-formed Kubernetes quantity, such as `100m` or `2Gi`, stands for. */
export function amountOf(quantity: string): number {
  const [, number, prefix, binary] = /^(.+?)([numkKMGTPE])(i?)$/.exec(quantity) ?? [];
  if (prefix === undefined) return Number(quantity);
  const power = "num kMGTPE".indexOf(prefix === "K" ? "k" : prefix) - 3;
  return Number(number) * (binary ? 1024 : 1000) ** power;
}
