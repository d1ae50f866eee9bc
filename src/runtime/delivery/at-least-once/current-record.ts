import { AsyncLocalStorage } from "node:async_hooks";
import { isPromiseLike } from "../../../common/promises.ts";
import type { Invoke } from "../../stages/pipeline.ts";
import type { RecordContext } from "../../stages/record-context.ts";
import type { Provenance } from "../../topics/provenance.ts";

/** Emptied when its call ends, since a timer that the call began may write long after. */
type Call = { context: RecordContext | undefined };

let running: RecordContext | undefined;

/** Made when first needed, since it slows every promise. */
let awaiting: AsyncLocalStorage<Call> | undefined;

/** That of the record being handled, if one is. */
export function currentProvenance(): Provenance | undefined {
  return (running ?? awaiting?.getStore()?.context)?.provenance;
}

/** Calls a function so that what it writes can be told from which record it came. */
export const invokeWithContext: Invoke = (call, value, context, mayAwait) => {
  const outer = running;
  running = context;
  try {
    if (!mayAwait) return call(value, context.traceparent);
    const current: Call = { context };
    const end = (): void => {
      current.context = undefined;
    };
    awaiting ??= new AsyncLocalStorage();
    const outcome = awaiting.run(current, call, value, context.traceparent);
    if (isPromiseLike(outcome)) return Promise.resolve(outcome).finally(end);
    end();
    return outcome;
  } finally {
    running = outer;
  }
};
