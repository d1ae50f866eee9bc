import { AsyncLocalStorage, AsyncResource } from "node:async_hooks";
import { isPromiseLike } from "../../common/promises.ts";
import { failure } from "../../problems/problem.ts";
import type { RecordContext } from "../stages/record-context.ts";
import type { Undo } from "../state/state-store.ts";
import type { KeyLock, Output, Task } from "./task.ts";

/** One call of an author's function in a transaction. If it throws, its writes and its changes to state are void. */
export class Attempt implements KeyLock {
  readonly task: Task;
  readonly context: RecordContext;
  readonly undo: Undo = [];
  readonly outputs: Output[] = [];
  open = true;
  waiters: (() => void)[] | undefined = undefined;
  usedState = false;

  constructor(task: Task, context: RecordContext) {
    this.task = task;
    this.context = context;
  }

  stateKey(): string {
    const { key } = this.context;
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
export function invokeAsAttempt<T, U>(
  call: (value: T, traceparent: Uint8Array | undefined) => U | PromiseLike<U>,
  value: T,
  context: RecordContext,
  mayAwait: boolean,
): U | PromiseLike<U> {
  const { key, traceparent } = context;
  const task = context.task as Task | undefined;
  // A broadcast inlet's records are in no transaction.
  if (task === undefined) return call(value, traceparent);
  const lock = key === undefined || task.locks.size === 0 ? undefined : task.locks.get(key);
  if (lock !== undefined && (mayAwait || lock.usedState))
    return inTurn(lock, () => invokeAsAttempt(call, value, context, mayAwait));

  const attempt = new Attempt(task, context);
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

  if (key !== undefined) task.locks.set(key, attempt);
  const end = (succeeded: boolean): void => {
    attempt.end(succeeded);
    if (key !== undefined) task.locks.delete(key);
    for (const resume of attempt.waiters ?? []) resume();
  };
  const settled = Promise.resolve(outcome);
  settled.then(
    () => end(true),
    () => end(false),
  );
  return settled;
}

function inTurn<U>(lock: KeyLock, call: () => U | PromiseLike<U>): Promise<U> {
  const resume = AsyncResource.bind(call);
  return new Promise((resolve) => {
    lock.waiters ??= [];
    lock.waiters.push(() => resolve((async () => resume())()));
  });
}
