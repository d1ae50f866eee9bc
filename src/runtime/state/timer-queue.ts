/** Things that fall due, by their times. Many share a time, so only distinct times are in the heap. */
export class TimerQueue<T> {
  /** A lone item has no set, which would take as much room as the entry that it holds. */
  readonly #byTime = new Map<number, T | Set<T>>();
  /** A binary min-heap. A time that has lost its items stays until it comes first, or such times are most. */
  #times: number[] = [];

  add(time: number, item: T): void {
    const held = this.#byTime.get(time);
    if (held instanceof Set) return void held.add(item);
    this.#byTime.set(time, held === undefined ? item : new Set([held, item]));
    if (held !== undefined) return;
    if (this.#times.length > 2 * this.#byTime.size + 1000) {
      // A sorted array is a heap.
      this.#times = [...this.#byTime.keys()].sort((a, b) => a - b);
      return;
    }
    const times = this.#times;
    let at = times.length;
    for (let parent = (at - 1) >> 1; at > 0 && (times[parent] as number) > time; parent = (at - 1) >> 1) {
      times[at] = times[parent] as number;
      at = parent;
    }
    times[at] = time;
  }

  delete(time: number, item: T): void {
    const held = this.#byTime.get(time);
    if (held instanceof Set ? held.delete(item) && held.size === 0 : held === item) this.#byTime.delete(time);
  }

  /** Infinity if nothing is due. */
  get first(): number {
    for (let time = this.#times[0]; time !== undefined; time = this.#times[0]) {
      if (this.#byTime.has(time)) return time;
      this.#dropFirst();
    }
    return Number.POSITIVE_INFINITY;
  }

  /** What is due by `limit`, the earliest first. Each is taken off as it is given. */
  *take(limit: number): Generator<T> {
    for (let time = this.first; time <= limit && time !== Number.POSITIVE_INFINITY; time = this.first) {
      const held = this.#byTime.get(time) as T | Set<T>;
      for (const item of held instanceof Set ? held : [held]) {
        this.delete(time, item);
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
