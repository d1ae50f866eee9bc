import { once } from "node:events";
import type { AddressInfo, Server } from "node:net";

/** What listens here can be reached from this machine alone. */
export const loopback = "127.0.0.1";

/** Resolves to the port, which is any free one unless it is given. */
export async function listenOnLoopback(server: Server, port = 0): Promise<number> {
  await once(server.listen(port, loopback), "listening");
  return (server.address() as AddressInfo).port;
}
