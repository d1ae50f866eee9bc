import { loopback } from "../../common/loopback.ts";

/** Lets a debugger attach to this process. Node itself prints the address, or why the port cannot be had. */
export function allowDebugger(port: number): void {
  const inspector = process.getBuiltinModule("node:inspector");
  if (inspector.url() !== undefined) return;
  inspector.open(port, loopback);
  // Or Node would not end until the debugger had let go.
  process.once("exit", () => inspector.close());
}
