import { whenReaderGoes } from "../output.ts";

/** `npm start` passes on the Ctrl-C that the terminal has already sent, so one press can arrive twice. */
const samePressMs = 1000;

/**
 * Aborts at Ctrl-C or SIGTERM, and when the terminal, the reader of the output or a parent's channel goes away.
 * A second Ctrl-C or SIGTERM ends the process at once.
 */
export function stopSignal(onStop: () => void): AbortSignal {
  const controller = new AbortController();
  let firstAt: number | undefined;
  const stop = (): void => {
    if (firstAt !== undefined) return;
    firstAt = Date.now();
    controller.abort();
    onStop();
  };
  const insist = (): void => {
    if (firstAt !== undefined && Date.now() - firstAt > samePressMs) process.exit(1);
    stop();
  };
  process.on("SIGINT", insist).on("SIGTERM", insist).on("SIGHUP", stop).on("disconnect", stop);
  whenReaderGoes(stop);
  return controller.signal;
}
