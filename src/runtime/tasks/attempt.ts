import { AsyncLocalStorage, AsyncResource } from "node:async_hooks";
import { isPromiseLike } from "../../common/promises.ts";
import type { AddressedRecord, TopicPartition } from "../../log/log.ts";
import { failure } from "../../problems/problem.ts";
import type { Cause } from "../stages/record-context.ts";
import type { Undo } from "../state/memory-store.ts";
import type { Task } from "./task.ts";

export type Output = AddressedRecord & TopicPartition;

/** One call of an author's function in a transaction. If it throws, its writes and its changes to state are void. */
export class Attempt {
  readonly task: Task;
  readonly cause: Cause;
  readonly undo: Undo = [];
  readonly outputs: Output[] = [];
  open = true;
  /** Calls for the same key that wait for this one. */
  waiters: (() => void)[] | undefined = undefined;
  usedState = false;

  constructor(task: Task, cause: Cause) {
    this.task = task;
    this.cause = cause;
  }

  stateKey(): string {
    const { key } = this.cause;
    if (key === undefined) {
      throw failure("state-misused", "State belongs to a key, and this value has none.", {
        hint: "The inlet's key is null for it, or it comes from `batch`, which mixes keys.",
      });
    }
    this.usedState = true;
    return key;
  }

  end(succeeded: boolean): void {
    this.open = false;
    if (succeeded) for (const output of this.outputs) this.task.add(output);
    else for (const step of this.undo.reverse()) step();
  }
}

let running: Attempt | undefined;

/** Made when first needed, since it slows every promise. */
let awaiting: AsyncLocalStorage<Attempt> | undefined;

export function currentAttempt(): Attempt | undefined {
  const attempt = running ?? awaiting?.getStore();
  return attempt?.open ? attempt : undefined;
}

/**
 * Calls a function as an attempt. Calls that may await take turns by key, so that reading state, awaiting and
 * writing it is safe; a plain call waits only for one that has touched the key's state.
 */
export function attemptIn<T, U>(
  task: Task,
  cause: Cause,
  mayAwait: boolean,
  call: (value: T, traceparent: Uint8Array | undefined) => U | PromiseLike<U>,
  value: T,
): U | PromiseLike<U> {
  const { key, traceparent } = cause;
  const owner = key === undefined || task.owners.size === 0 ? undefined : task.owners.get(key);
  if (owner !== undefined && (mayAwait || owner.usedState))
    return inTurn(owner, () => attemptIn(task, cause, mayAwait, call, value));

  const attempt = new Attempt(task, cause);
  const outer = running;
  let outcome: U | PromiseLike<U>;
  running = attempt;
  try {
    if (mayAwait) awaiting ??= new AsyncLocalStorage();
    outcome =
      mayAwait && awaiting ? awaiting.run(attempt, call, value, traceparent) : call(value, traceparent);
  } catch (thrown) {
    attempt.end(false);
    throw thrown;
  } finally {
    running = outer;
  }
  if (!isPromiseLike(outcome)) {
    attempt.end(true);
    return outcome;
  }

  if (key !== undefined) task.owners.set(key, attempt);
  const end = (succeeded: boolean): void => {
    attempt.end(succeeded);
    if (key !== undefined) task.owners.delete(key);
    for (const resume of attempt.waiters ?? []) resume();
  };
  const settled = Promise.resolve(outcome);
  settled.then(
    () => end(true),
    () => end(false),
  );
  return settled;
}

function inTurn<U>(owner: Attempt, call: () => U | PromiseLike<U>): Promise<U> {
  const resume = AsyncResource.bind(call);
  return new Promise((resolve) => {
    owner.waiters ??= [];
    owner.waiters.push(() => resolve((async () => resume())()));
  });
}
