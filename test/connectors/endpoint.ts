import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { onTestFinished } from "vitest";

/** A real server on loopback. `answer` gives `[status, headers, body]`, or nothing if it deals with the response itself. */
export async function startEndpoint(answer: (request: any, response: any) => any = () => [204], port = 0) {
  const requests: any[] = [];
  const server = createServer(async (incoming, response) => {
    const body = await buffer(incoming).catch(() => undefined);
    if (body === undefined) return;
    const { method, url, headers } = incoming;
    const request = { method, url, headers, body: body.toString(), number: requests.length + 1 };
    requests.push(request);
    const given = await answer(request, response);
    if (Array.isArray(given)) response.writeHead(given[0], given[1]).end(given[2]);
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  const address = server.address() as { port: number };
  const close = async () => {
    if (!server.listening) return;
    server.close().closeAllConnections();
    await once(server, "close");
  };
  onTestFinished(close);
  return { url: `http://127.0.0.1:${address.port}`, port: address.port, requests, close };
}

/**
 * Has a server close each connection on which it has answered 500, without saying so, as uvicorn does. It does that at
 * the worst moment: when the next request has been sent on it.
 */
export function closingAfterErrors(answer, close = (socket) => socket.resetAndDestroy()) {
  const doomed = new WeakSet();
  return async (request, response) => {
    if (doomed.has(response.socket)) return void close(response.socket);
    const given = await answer(request);
    if (given[0] === 500) doomed.add(response.socket);
    return given;
  };
}
