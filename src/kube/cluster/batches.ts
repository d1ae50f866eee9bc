const batchSize = 8;

/** Maps in order, a few at a time: a distant cluster is slow to ask one by one, and throttles a flood. */
export async function inBatches<T, R>(items: readonly T[], ask: (item: T) => Promise<R>): Promise<R[]> {
  const answers: R[] = [];
  for (let start = 0; start < items.length; start += batchSize) {
    answers.push(...(await Promise.all(items.slice(start, start + batchSize).map(ask))));
  }
  return answers;
}
