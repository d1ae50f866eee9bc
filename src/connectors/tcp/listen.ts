import { once } from "node:events";
import { createServer, type Socket } from "node:net";
import type { Schema } from "../../streamlet/index.ts";
import { checkAtLeast } from "../checks.ts";
import { deliver } from "../servers/deliver.ts";
import { discardRest, readStream } from "../servers/read-stream.ts";
import { closeOnStop } from "../servers/stopping.ts";
import type { IngressContext } from "../types.ts";
import { lineReader, logSkipped } from "./lines.ts";
import type { TcpIngressParams } from "./params.ts";

export async function listen<T>(
  schema: Schema<T>,
  { outlets, params, port, host, log, onStop }: IngressContext<T, TcpIngressParams>,
): Promise<void> {
  checkAtLeast(params, { "max-line-size": 1 });
  const recordsOf = await lineReader(schema, params["max-line-size"]);
  const sockets = new Set<Socket>();

  async function serve(socket: Socket): Promise<void> {
    sockets.add(socket);
    socket.on("close", () => sockets.delete(socket)).on("error", () => {});
    const peer = `${socket.remoteAddress}:${socket.remotePort}`;
    const { accepted, refusal } = await deliver(recordsOf(readStream(socket, { idleMs: 0, deadline })), {
      out: outlets.out,
      logger: log,
      ...(params.acknowledge ? { onAccepted: acknowledger(socket) } : { skip: logSkipped(log, peer) }),
    });
    if ((refusal?.kind === "gone" && accepted > 0) || (refusal?.kind === "invalid" && !params.acknowledge))
      log.warn(`The connection from ${peer} broke after ${accepted} records: ${refusal.message}`);
    if (params.acknowledge) socket.end(jsonLine({ error: refusal?.message, ...refusal?.place, accepted }));
    else if (refusal === undefined) socket.end();
    // Not closed in good order, or the sender would go on writing what nobody reads.
    else if (!socket.destroyed) socket.resetAndDestroy();
    if (!(await discardRest(socket))) socket.destroy();
  }

  const server = createServer(
    { allowHalfOpen: true, keepAlive: true, keepAliveInitialDelay: 60_000, noDelay: true },
    serve,
  );
  await once(server.listen(port, host), "listening");
  const deadline = closeOnStop(onStop, {
    close: () => once(server.close(), "close"),
    cutOff() {
      for (const socket of sockets) socket.destroy();
    },
  });
}

/** Sends only the latest count, so that nothing piles up for a client that is slow to read. */
function acknowledger(socket: Socket): (accepted: number) => void {
  let [latest, told, isTelling] = [0, 0, false];
  const tell = (): void => {
    isTelling = told < latest && socket.writable;
    told = latest;
    if (isTelling) socket.write(jsonLine({ accepted: told }), () => setImmediate(tell));
  };
  return (accepted) => {
    latest = accepted;
    if (!isTelling) setImmediate(tell);
    isTelling = true;
  };
}

function jsonLine(answer: object): string {
  return `${JSON.stringify(answer)}\n`;
}
