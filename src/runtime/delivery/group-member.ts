import type { Membership } from "../../log/log.ts";
import { isProblemError } from "../../problems/problem.ts";
import type { Logger } from "../../streamlet/context.ts";

/** A place in a consumer group, which can be left at any moment, even while a join is under way. */
export class GroupMember {
  readonly #left = new AbortController();
  #joining: Promise<Membership | undefined> | undefined;
  #membership: Membership | undefined;

  get connected(): boolean {
    return this.#membership?.connected ?? false;
  }

  get left(): boolean {
    return this.#left.signal.aborted;
  }

  /** Waits for a join that is under way. Undefined if the member left first. */
  async membership(): Promise<Membership | undefined> {
    return this.#joining;
  }

  async join(join: (left: AbortSignal) => Promise<Membership>): Promise<void> {
    this.#joining = join(this.#left.signal).catch((thrown) => {
      if (!this.left) throw thrown;
      return undefined;
    });
    this.#membership = await this.#joining;
  }

  /** For good. A join that is under way leaves by itself, and ends when it has. */
  async leave(): Promise<void> {
    this.#left.abort();
    // One that failed has been reported by `join`.
    await (await this.#joining?.catch(() => undefined))?.leave();
  }
}

/** Whether another replica has taken over a transactional id, which is no failure but is worth a warning. */
export function warnIfFenced(thrown: unknown, logger: Logger): boolean {
  if (!isProblemError(thrown) || thrown.code !== "kafka-fenced") return false;
  logger.warn(`${thrown.message} What was not committed is dropped, and will be done again.`);
  return true;
}
