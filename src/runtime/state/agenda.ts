/** Things that fall due, by their times. Many share a time, so only distinct times are in the heap. */
export class Agenda<T> {
  readonly #byTime = new Map<number, Set<T>>();
  /** A binary min-heap. A time whose set has emptied stays until it comes first. */
  readonly #times: number[] = [];

  add(time: number, item: T): void {
    const items = this.#byTime.get(time);
    if (items !== undefined) return void items.add(item);
    this.#byTime.set(time, new Set([item]));
    const times = this.#times;
    let at = times.length;
    for (let parent = (at - 1) >> 1; at > 0 && (times[parent] as number) > time; parent = (at - 1) >> 1) {
      times[at] = times[parent] as number;
      at = parent;
    }
    times[at] = time;
  }

  delete(time: number, item: T): void {
    this.#byTime.get(time)?.delete(item);
  }

  /** Infinity if nothing is due. */
  get first(): number {
    for (let time = this.#times[0]; time !== undefined; time = this.#times[0]) {
      if (this.#byTime.get(time)?.size !== 0) return time;
      this.#byTime.delete(time);
      this.#dropFirst();
    }
    return Number.POSITIVE_INFINITY;
  }

  /** What is due by `limit`, the earliest first. Each is taken off as it is given. */
  *take(limit: number): Generator<T> {
    for (let time = this.first; time <= limit && time !== Number.POSITIVE_INFINITY; time = this.first) {
      const items = this.#byTime.get(time) as Set<T>;
      for (const item of items) {
        items.delete(item);
        yield item;
      }
    }
  }

  #dropFirst(): void {
    const times = this.#times;
    const last = times.pop() as number;
    let at = 0;
    for (let child = 1; child < times.length; child = 2 * at + 1) {
      if ((times[child + 1] ?? Number.POSITIVE_INFINITY) < (times[child] as number)) child++;
      if ((times[child] as number) >= last) break;
      times[at] = times[child] as number;
      at = child;
    }
    if (at < times.length) times[at] = last;
  }
}
