import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { mapValues } from "../../common/collections.ts";
import { prepareStreamlet } from "../../runtime/topics/prepare.ts";
import type { Binding } from "../../streamlet/binding.ts";
import type { Driver, DriverOptions } from "./driver.ts";

/**
 * An engine does not say when it has caught up, but it does end with a bounded input. So each time that more has
 * been sent, it runs afresh over all of it.
 */
export function sqlDriver({ shape, binding, programFor, environment }: DriverOptions): Driver {
  let latest = { binding, sent: 0 };
  let runs = 0;

  async function sentSoFar(): Promise<number> {
    const log = await environment.log;
    const extents = await Promise.all(
      Object.values(binding.inlets).map(({ topic }) => log.partitions(topic.name)),
    );
    return extents.flat().reduce((sum, extent) => sum + (extent?.end ?? 0), 0);
  }

  return {
    url: "",
    async settle() {
      const sent = await sentSoFar();
      if (sent === latest.sent) return latest.binding;
      const own = apart(binding, ++runs);
      await prepareStreamlet(shape, own, environment.topics);
      const checkpoints = pathToFileURL(join(environment.folder, `checkpoints-${runs}`)).href;
      const program = programFor({ binding: own, job: { checkpoints, parallelism: 1, bounded: true } });
      const since = environment.logs.length;
      const reason = await environment.launch(program, binding.streamlet).ended;
      environment.checkRunning();
      if (reason !== undefined) throw environment.failure(reason, since);
      latest = { binding: own, sent };
      return own;
    },
    awaitMore: async (shortfall) => {
      throw new Error(`${shortfall} A query gives no more until more is sent.`);
    },
    stop: async () => {},
  };
}

/** The same input, with nothing else in common with an earlier run. */
function apart(binding: Binding, run: number): Binding {
  return {
    ...binding,
    app: `${binding.app}-${run}`,
    inlets: mapValues(binding.inlets, (inlet) => ({
      ...inlet,
      group: `${inlet.group}-${run}`,
      deadLetters: `${inlet.deadLetters}-${run}`,
    })),
    outlets: mapValues(binding.outlets, ({ topic }) => ({
      topic: { ...topic, name: `${topic.name}-${run}` },
    })),
  };
}
