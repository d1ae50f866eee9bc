import { backOff } from "../../common/back-off.ts";
import { deferred } from "../../common/promises.ts";
import { systemTime } from "../../runtime/clock.ts";
import type { Report } from "../events/events.ts";
import type { Host, Replica } from "../hosts/host.ts";

export interface Supervised extends Replica {
  /** Resolves the first time that it is ready. */
  readonly ready: Promise<void>;
  /** Resolves to whether it stopped cleanly. */
  stop(): Promise<boolean>;
}

const firstDelayMs = 500;
const longestDelayMs = 30_000;

/** A replica that has run this long starts its back-off afresh. */
const steadyMs = 30_000;

/** Keeps a replica running, with a doubling delay between crashes. */
export function supervise(host: Host, replica: Replica, report: Report): Supervised {
  const ready = deferred();
  const stopping = new AbortController();

  async function keepRunning(): Promise<boolean> {
    for (let crashes = 0; !stopping.signal.aborted; crashes++) {
      const startedAt = Date.now();
      const instance = host.launch(replica);
      report({ event: "started", ...replica.id, pid: instance.pid });
      instance.ready.then((admin) => {
        report({ event: "up", ...replica.id, admin });
        ready.resolve();
      });
      stopping.signal.addEventListener("abort", instance.stop);
      const reason = await instance.ended;
      stopping.signal.removeEventListener("abort", instance.stop);
      if (stopping.signal.aborted) return reason === undefined;
      if (Date.now() - startedAt > steadyMs) crashes = 0;
      const restartInMs = backOff(crashes + 1, firstDelayMs, longestDelayMs);
      report({ event: "crashed", ...replica.id, reason: reason ?? "exit code 0", restartInMs });
      await systemTime.sleep(restartInMs, stopping.signal);
    }
    return true;
  }

  const ended = keepRunning();
  return {
    ...replica,
    ready: ready.promise,
    stop() {
      stopping.abort();
      return ended;
    },
  };
}
