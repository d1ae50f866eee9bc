import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { adminServer } from "../../runtime/admin-server.ts";
import type { Run } from "../../runtime/run.ts";
import { loopback } from "./host.ts";

/** Once a run is ready, serves a pod's probes and metrics on a free port for as long as it lasts. */
export async function adminWhenReady(run: Run): Promise<string> {
  await run.ready;
  const server = adminServer(run).listen(0, loopback);
  await once(server, "listening");
  run.ended.then(() => server.close().closeAllConnections());
  return `http://${loopback}:${(server.address() as AddressInfo).port}`;
}
