import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

const PRODUCE = 0;

/** Stands before a broker on loopback, and cuts connections when told to. */
export async function startProxy(targetPort: number) {
  const sockets = new Set<Socket>();
  const server = createServer((client) => {
    const broker = connect(targetPort, "127.0.0.1");
    for (const [socket, other] of [
      [client, broker],
      [broker, client],
    ] as const) {
      sockets.add(socket.setNoDelay());
      socket.on("error", () => {}).on("close", () => sockets.delete(socket) && other.destroy());
    }
    let unsent = Buffer.alloc(0);
    let doomed = false;
    client.on("data", (bytes) => {
      unsent = Buffer.concat([unsent, bytes]);
      while (unsent.length >= 4 && unsent.length >= 4 + unsent.readInt32BE()) {
        const request = unsent.subarray(0, 4 + unsent.readInt32BE());
        unsent = unsent.subarray(request.length);
        if (request.readInt16BE(4) === PRODUCE && proxy.answersToLose > 0) {
          proxy.answersToLose--;
          doomed = true;
        }
        broker.write(request);
      }
    });
    broker.on("data", (bytes) => (doomed ? client.end() : client.write(bytes)));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const proxy = {
    address: `127.0.0.1:${(server.address() as AddressInfo).port}`,
    /** So many writes will reach the broker, but their connection is cut instead of an answer. */
    answersToLose: 0,
    /** Returns how many connections there were. */
    cutAll() {
      for (const socket of sockets) socket.destroy();
      return sockets.size / 2;
    },
    close() {
      server.close();
      proxy.cutAll();
    },
  };
  return proxy;
}
