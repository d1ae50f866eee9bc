import { setTimeout } from "node:timers/promises";
import { loopback } from "../../common/loopback.ts";
import { freePorts } from "../../local/kafka/free-ports.ts";
import type { InletBinding } from "../../streamlet/binding.ts";
import type { Driver, DriverOptions } from "./driver.ts";

const pollMs = 50;

/** Runs the local command for the whole test. A record counts as handled once the program has committed it. */
export async function containerDriver({
  shape,
  binding,
  programFor,
  environment,
}: DriverOptions): Promise<Driver> {
  const [port] = await freePorts(shape.server ? 1 : 0);
  const instance = environment.launch(
    programFor({ binding, port, job: { checkpoints: "", parallelism: 1 } }),
    binding.streamlet,
  );
  let [isOver, isTold] = [false, false];
  const ended = instance.ended.finally(() => {
    isOver = true;
  });

  async function throwIfOver(): Promise<void> {
    if (!isOver) return;
    isTold = true;
    throw environment.failure((await ended) ?? "exit code 0");
  }

  async function hasCaughtUp({ topic, group }: InletBinding): Promise<boolean> {
    const log = await environment.log;
    const [[extent] = [], [committed]] = await Promise.all([
      log.partitions(topic.name),
      log.committed(group, topic.name),
    ]);
    return (committed?.offset ?? 0) >= (extent?.end ?? 0);
  }

  async function awaitMore(): Promise<void> {
    await throwIfOver();
    await setTimeout(pollMs);
  }

  await Promise.race([instance.ready, ended.then(() => undefined)]);
  await throwIfOver();
  return {
    url: port === undefined ? "" : `http://${loopback}:${port}`,
    async settle() {
      for (const inlet of Object.values(binding.inlets))
        while (!(await hasCaughtUp(inlet))) await awaitMore();
      return binding;
    },
    awaitMore,
    async stop() {
      instance.stop();
      const reason = await ended;
      if (reason !== undefined && !isTold) throw environment.failure(reason);
    },
  };
}
