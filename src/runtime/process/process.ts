import { isProblemError } from "../../problems/problem.ts";
import type { Binding } from "../../streamlet/binding.ts";
import type { Logger } from "../../streamlet/context.ts";
import type { Streamlet } from "../../streamlet/streamlet.ts";
import { systemTime } from "../clock.ts";
import { detailsOf } from "../errors/error-handler.ts";
import { createLogger } from "../logger.ts";
import { StreamletRunner } from "../runner/runner.ts";
import { kafkaClusters } from "../topics/clusters.ts";

/** Gives this process to one streamlet on Kafka. A signal stops it cleanly, and the process exits with it. */
export function runAsProcess(
  streamlet: Streamlet,
  binding: Binding,
  address: { host: string; port?: number },
): StreamletRunner {
  const logger = createLogger(binding);
  const { connect } = kafkaClusters(`${binding.app}.${binding.streamlet}`, (message) => logger.warn(message));
  const runner = new StreamletRunner(streamlet, binding, { connect, time: systemTime, logger, ...address });
  process.on("SIGTERM", () => runner.stop());
  process.on("SIGINT", () => runner.stop());
  process.on("uncaughtException", (thrown) => runner.crash(thrown));
  // Whoever read the log may be gone; the records in flight are still to be finished.
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
  runner.ended.then(async (failure) => {
    if (failure !== undefined) logFailure(logger, failure);
    await new Promise((written) => process.stdout.write("", written));
    process.exit(failure === undefined ? 0 : 1);
  });
  return runner;
}

export function logFailure(logger: Logger, failure: Error): void {
  logger.error(detailsOf(isProblemError(failure) ? failure : (failure.cause ?? failure)), failure.message);
}
