import { endsWithin } from "../../common/promises.ts";
import { failure } from "../../problems/problem.ts";
import type { Consumer } from "../delivery/delivery-mode.ts";
import type { Assembly } from "./assemble.ts";

/** Milliseconds for each step of stopping. Together they fit in the pod contract's `stopSeconds`. */
const timeouts = { drain: 14_000, cleanUp: 5000, commit: 4000, leave: 1000 };

/** What is to be stopped of the author's code. */
export interface Logic {
  readonly abort: AbortController;
  readonly cleanUps: (() => unknown)[];
  /** Undefined if it was never called. It does not reject. */
  ended?: Promise<unknown>;
  /** Set if it threw where no record can be blamed. Any record since the last commit may then be half done. */
  crashed: boolean;
}

/** Drains, cleans up, commits and leaves, giving each step a limited time. The inlets take no more by now. */
export async function shutDown(
  assembly: Assembly,
  consumers: readonly Consumer[],
  logic: Logic,
  failed: Promise<void>,
): Promise<void> {
  const { pipeline, errors, outlets, logger } = assembly;
  const { fail } = pipeline;
  const step = (name: keyof typeof timeouts, work: Promise<unknown>): Promise<boolean> =>
    endsWithin(timeouts[name], work.catch(fail));

  const drained = Promise.all(consumers.map((consumer) => consumer.drain()));
  if (!(await step("drain", Promise.race([drained, failed])))) {
    logger.warn(
      `Some records were not done after ${timeouts.drain / 1000} seconds. They will be read again.`,
    );
  }
  pipeline.halted = true;
  for (const consumer of consumers) consumer.freeze?.();
  errors.close();
  logic.abort.abort();
  if (!(await step("cleanUp", cleanUp(assembly, logic)))) {
    logger.warn("`logic` or its clean-up did not end in time. A loop should end when `signal` aborts.");
  }
  outlets.close();
  const commits = logic.crashed ? [] : consumers.map((consumer) => consumer.commit?.());
  if (!(await step("commit", Promise.all([outlets.flush(), ...commits])))) {
    const hint = "Check the brokers. Input that was not committed will be read again.";
    fail(
      failure(
        "stop-unacknowledged",
        "Kafka did not acknowledge the last writes and commits before the stop.",
        { hint },
      ),
    );
  }
  await step("leave", Promise.all(consumers.map((consumer) => consumer.leave())));
}

async function cleanUp({ pipeline, readers }: Assembly, { ended, cleanUps }: Logic): Promise<void> {
  await Promise.all(Object.values(readers).map((reader) => reader.closeStages()));
  // Logic gets a moment to end first, as it may still be using what the clean-up closes.
  if (ended !== undefined) await endsWithin(timeouts.cleanUp / 5, ended);
  for (let next = cleanUps.pop(); next !== undefined; next = cleanUps.pop()) {
    try {
      await pipeline.tracked(next);
    } catch (thrown) {
      pipeline.fail(thrown);
    }
  }
  await ended;
}
