// The entry point of a replica's process. `run-local` sends it what to run, and is told when that is ready.

import { once } from "node:events";
import { loopback } from "../../common/loopback.ts";
import { runAsProcess } from "../../runtime/process/process.ts";
import { importStreamlet } from "../import-streamlet.ts";
import { adminWhenReady } from "./admin.ts";
import { allowDebugger } from "./debugger.ts";
import type { Replica } from "./host.ts";
import type { ReplicaMessage } from "./process-host.ts";

const [{ code, binding, port, inspectPort }] = (await once(process, "message")) as [
  Omit<Replica, "streamlet" | "fingerprint">,
];
if (inspectPort !== undefined) allowDebugger(inspectPort);
const run = runAsProcess(await importStreamlet(code), binding, { host: loopback, port });
process.on("SIGTERM", () => tell({ isStopping: true }));
process.on("disconnect", () => run.stop());
if (!process.connected) void run.stop();
adminWhenReady(run).then((admin) => tell({ admin }));

function tell(message: ReplicaMessage): void {
  process.send?.(message, undefined, {}, () => {});
}
