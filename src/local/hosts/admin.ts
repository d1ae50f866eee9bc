import { listenOnLoopback, loopback } from "../../common/loopback.ts";
import { adminServer } from "../../runtime/process/admin-server.ts";
import type { StreamletRunner } from "../../runtime/runner/runner.ts";

/** Once a run is ready, serves a pod's probes and metrics on a free port for as long as it lasts. */
export async function adminWhenReady(run: StreamletRunner): Promise<string> {
  await run.ready;
  const server = adminServer(run);
  const port = await listenOnLoopback(server);
  run.ended.then(() => server.close().closeAllConnections());
  return `http://${loopback}:${port}`;
}
