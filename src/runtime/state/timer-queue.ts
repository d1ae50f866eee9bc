import Heap from "tinyqueue";

/** Things that fall due, by their times. Many share a time, so only distinct times are in the heap. */
export class TimerQueue<T> {
  /** A lone item has no set, which would take as much room as the entry that it holds. */
  readonly #byTime = new Map<number, T | Set<T>>();
  /** A time that has lost its items stays until it comes first, or such times are most. */
  #times = new Heap<number>();

  add(time: number, item: T): void {
    const held = this.#byTime.get(time);
    if (held instanceof Set) return void held.add(item);
    this.#byTime.set(time, held === undefined ? item : new Set([held, item]));
    if (held !== undefined) return;
    if (this.#times.length > 2 * this.#byTime.size + 1000) this.#times = new Heap([...this.#byTime.keys()]);
    else this.#times.push(time);
  }

  delete(time: number, item: T): void {
    const held = this.#byTime.get(time);
    if (held instanceof Set ? held.delete(item) && held.size === 0 : held === item) this.#byTime.delete(time);
  }

  /** Infinity if nothing is due. */
  get first(): number {
    for (let time = this.#times.peek(); time !== undefined; time = this.#times.peek()) {
      if (this.#byTime.has(time)) return time;
      this.#times.pop();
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
}
