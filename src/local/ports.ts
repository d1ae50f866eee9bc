import { once } from "node:events";
import { type AddressInfo, createServer, type Server } from "node:net";
import { failure, messageOf } from "../problems/problem.ts";
import { loopback } from "./hosts/host.ts";

export interface Reservation {
  readonly ports: readonly number[];
  release(): Promise<void>;
}

/** Holds a port for each named server, counting from `first`, or any free ones if that is 0. */
export async function reservePorts(streamlets: readonly string[], first: number): Promise<Reservation> {
  const holders: Server[] = [];
  const release = async (): Promise<void> => {
    await Promise.all(holders.splice(0).map((holder) => once(holder.close(), "close")));
  };
  for (const [index, streamlet] of streamlets.entries()) {
    const port = first === 0 ? 0 : first + index;
    try {
      const holder = createServer((socket) => socket.destroy());
      await once(holder.listen(port, loopback), "listening");
      holders.push(holder);
    } catch (cause) {
      await release();
      const why =
        (cause as NodeJS.ErrnoException).code === "EADDRINUSE" ? "it is already in use" : messageOf(cause);
      throw failure("port-taken", `\`${streamlet}\` cannot have port ${port}: ${why}.`, {
        hint: "Stop whatever has it, start from another with `--port`, or take free ones with `--port 0`.",
        streamlet,
        cause,
      });
    }
  }
  return { ports: holders.map((holder) => (holder.address() as AddressInfo).port), release };
}
