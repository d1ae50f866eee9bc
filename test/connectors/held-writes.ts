import { deferred } from "../../src/common/promises.ts";
import { started } from "../support/streamlets.ts";

/** Starts a source on a Kafka that acknowledges each write only when the test says so. */
export async function withHeldWrites(source, params = {}) {
  const writes: ReturnType<typeof deferred<void>>[] = [];
  let holding = true;
  const send = () => {
    const write = deferred();
    writes.push(write);
    if (!holding) write.resolve();
    return write.promise;
  };
  const release = () => {
    holding = false;
    for (const write of writes) write.resolve();
  };
  const logic = (context) => source.logic({ ...context, outlets: { out: { send } } });
  return { t: await started({ ...source, logic }, { params }), writes, release };
}
