import { pause, systemTime, type TimeService } from "../runtime/clock.ts";
import type { Activity } from "./activity.ts";

interface Timer {
  readonly at: number;
  readonly callback: () => void;
}

/** Time that moves only when it is told to. */
export class VirtualTime implements TimeService {
  readonly #activity: Activity;
  /** In the order they were set, which breaks ties. */
  readonly #timers = new Set<Timer>();
  #now: number;

  constructor(start: number, activity: Activity) {
    this.#now = start;
    this.#activity = activity;
  }

  now(): number {
    return this.#now;
  }

  after(milliseconds: number, callback: () => void): () => void {
    const timer = { at: this.#now + milliseconds, callback };
    this.#timers.add(timer);
    this.#activity.changed.notify();
    return () => void this.#timers.delete(timer);
  }

  sleep(milliseconds: number, signal: AbortSignal): Promise<void> {
    if (signal.aborted) return systemTime.sleep(0, signal);
    return this.#activity.asleepUntil(pause(this, milliseconds, signal));
  }

  /** Fires the next timer that is due by `limit`, and says whether there was one. */
  step(limit: number): boolean {
    let next: Timer | undefined;
    for (const timer of this.#timers)
      if (timer.at <= limit && timer.at < (next?.at ?? Number.POSITIVE_INFINITY)) next = timer;
    if (next === undefined) return false;
    this.#timers.delete(next);
    this.moveTo(next.at);
    next.callback();
    return true;
  }

  moveTo(time: number): void {
    this.#now = Math.max(this.#now, time);
  }
}
