import { once } from "node:events";
import { type AddressInfo, connect, type Server } from "node:net";
import { setTimeout } from "node:timers/promises";
import { backOff } from "./back-off.ts";

/** What listens here can be reached from this machine alone. */
export const loopback = "127.0.0.1";

/** Resolves to the port, which is any free one unless it is given. */
export async function listenOnLoopback(server: Server, port = 0): Promise<number> {
  await once(server.listen(port, loopback), "listening");
  return (server.address() as AddressInfo).port;
}

/** Whether something accepts connections on a local port before `signal` aborts. Any server library will do. */
export async function untilListening(host: string, port: number, signal: AbortSignal): Promise<boolean> {
  const target = host === "0.0.0.0" ? loopback : host;
  for (let tries = 1; !signal.aborted; tries++) {
    if (await accepts(target, port)) return true;
    await setTimeout(backOff(tries, 2, 200));
  }
  return false;
}

function accepts(host: string, port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect({ host, port }, () => {
      socket.destroy();
      resolve(true);
    }).on("error", () => resolve(false));
  });
}
