import { loopback } from "./host.ts";

/** Lets a debugger attach to this process. Node itself prints the address, or why the port cannot be had. */
export function allowDebugger(port: number): void {
  const inspector = process.getBuiltinModule("node:inspector");
  if (inspector.url() === undefined) inspector.open(port, loopback);
}

/** What Node prints when it has finished, but will not end while a debugger is attached. */
export const waitingForDebugger = "Waiting for the debugger to disconnect...";
