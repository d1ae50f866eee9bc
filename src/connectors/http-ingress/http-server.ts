import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { Context } from "../../streamlet/index.ts";
import { discardRest } from "../servers/read-stream.ts";
import { closeOnStop } from "../servers/stopping.ts";

export interface Answer {
  readonly status: number;
  readonly body: object;
  readonly headers?: Readonly<Record<string, string>>;
}

/** Serves JSON answers on a streamlet's port until it stops, then lets the requests under way finish. */
export async function serveHttp(
  { port, host, onStop }: Pick<Context, "port" | "host" | "onStop">,
  answer: (request: IncomingMessage, deadline: AbortSignal) => Promise<Answer>,
): Promise<void> {
  // By default Node ends any request after five minutes, however busy it is.
  const server = createServer({ requestTimeout: 0, headersTimeout: 60_000 }, async (request, response) =>
    respond(request, response, await answer(request, deadline)),
  );

  async function respond(
    request: IncomingMessage,
    response: ServerResponse,
    { status, body, headers }: Answer,
  ): Promise<void> {
    const text = `${JSON.stringify(body)}\n`;
    if (!server.listening) response.shouldKeepAlive = false;
    response.writeHead(status, {
      "content-type": "application/json",
      "content-length": Buffer.byteLength(text),
      ...headers,
    });
    if (request.complete) return void response.end(text, () => request.resume());
    // The whole answer goes now. To end it could close the connection on a client that is still writing.
    response.write(text);
    if (await discardRest(request)) response.end();
    else request.destroy();
  }

  await once(server.listen(port, host), "listening");
  const deadline = closeOnStop(onStop, {
    async close() {
      // `close` ends only the connections that are idle already.
      const sweep = setInterval(() => server.closeIdleConnections(), 50);
      await once(server.close(), "close");
      clearInterval(sweep);
    },
    cutOff: () => server.closeAllConnections(),
  });
}
