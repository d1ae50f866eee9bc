import { once } from "node:events";
import { createServer, type Server } from "node:net";
import { listenOnLoopback } from "../../common/loopback.ts";
import { failure, messageOf } from "../../problems/problem.ts";
import { keyOfReplica, type ReplicaId } from "../events/events.ts";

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
      const holder = createServer((socket) => socket.destroy());
      const port = this.#first === 0 ? 0 : this.#first + this.#given.size;
      this.#given.set(keyOfReplica(server), await listen(holder, port, server.streamlet));
      this.#holders.push(holder);
    }
  }

  async release(): Promise<void> {
    await Promise.all(this.#holders.splice(0).map((holder) => once(holder.close(), "close")));
  }
}

async function listen(holder: Server, port: number, streamlet: string): Promise<number> {
  try {
    return await listenOnLoopback(holder, port);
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
