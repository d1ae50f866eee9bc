/** `npm start` passes on the Ctrl-C that the terminal has already sent, so one press can arrive twice. */
const samePressMs = 1000;

/** Aborts at Ctrl-C or another request to end, or when a parent's channel closes. A second request ends the process at once. */
export function stopSignal(onStop: () => void): AbortSignal {
  const controller = new AbortController();
  let firstAt: number | undefined;
  for (const name of ["SIGINT", "SIGTERM", "SIGHUP", "disconnect"] as const) {
    process.on(name, () => {
      if (firstAt !== undefined) {
        if (Date.now() - firstAt > samePressMs) process.exit(1);
        return;
      }
      firstAt = Date.now();
      controller.abort();
      onStop();
    });
  }
  return controller.signal;
}
