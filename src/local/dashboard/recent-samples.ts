/** Over less time a rate is mostly noise, and over more it is slow to follow a change. */
const windowMs = 5000;

/** The last few seconds' samples of some counters, from which their rates are taken. */
export class RecentSamples<Sample extends { readonly at: number }> {
  readonly #samples = new Map<string, Sample[]>();

  /** Keeps a sample, and gives the oldest before it that is still recent. */
  add(key: string, sample: Sample): Sample | undefined {
    const isRecent = ({ at }: Sample): boolean => sample.at - at <= windowMs;
    for (const [each, samples] of this.#samples) if (!samples.some(isRecent)) this.#samples.delete(each);
    const recent = this.#samples.get(key)?.filter(isRecent) ?? [];
    this.#samples.set(key, [...recent, sample]);
    return recent[0];
  }
}
