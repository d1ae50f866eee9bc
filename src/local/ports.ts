import { once } from "node:events";
import { type AddressInfo, createServer, type Server } from "node:net";
import { failure, messageOf } from "../problems/problem.ts";
import { keyOfReplica, type ReplicaId } from "./events.ts";
import { loopback } from "./hosts/host.ts";

/** The ports of a run's servers, counted from the first, or any free ones if that is 0. A server keeps its own. */
export class ServerPorts {
  readonly #first: number;
  readonly #given = new Map<string, number>();
  readonly #holders: Server[] = [];

  constructor(first: number) {
    this.#first = first;
  }

  of(server: ReplicaId): number | undefined {
    return this.#given.get(keyOfReplica(server));
  }

  /** Gives a port to each that has none, and holds it until `release`. */
  async reserve(servers: readonly ReplicaId[]): Promise<void> {
    for (const server of servers) {
      if (this.of(server) !== undefined) continue;
      const holder = await hold(this.#first === 0 ? 0 : this.#first + this.#given.size, server.streamlet);
      this.#holders.push(holder);
      this.#given.set(keyOfReplica(server), (holder.address() as AddressInfo).port);
    }
  }

  async release(): Promise<void> {
    await Promise.all(this.#holders.splice(0).map((holder) => once(holder.close(), "close")));
  }
}

async function hold(port: number, streamlet: string): Promise<Server> {
  const holder = createServer((socket) => socket.destroy());
  try {
    await once(holder.listen(port, loopback), "listening");
    return holder;
  } catch (cause) {
    const why =
      (cause as NodeJS.ErrnoException).code === "EADDRINUSE" ? "it is already in use" : messageOf(cause);
    throw failure("port-taken", `\`${streamlet}\` cannot have port ${port}: ${why}.`, {
      hint: "Stop whatever has it, start from another with `--port`, or take free ones with `--port 0`.",
      streamlet,
      cause,
    });
  }
}
