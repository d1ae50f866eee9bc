import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { Context } from "../streamlet/index.ts";

export interface Answer {
  readonly status: number;
  readonly body: object;
  readonly headers?: Readonly<Record<string, string>>;
}

/** How long requests under way get to finish when the streamlet stops. */
const lastRequestsMs = 3000;

/** Serves JSON answers on a streamlet's port until it stops, then lets the requests under way finish. */
export async function serveHttp(
  { port, host, onStop, log }: Pick<Context, "port" | "host" | "onStop" | "log">,
  answer: (request: IncomingMessage) => Promise<Answer>,
): Promise<void> {
  const server = createServer((request, response) => {
    answer(request).then(
      (result) => respond(response, result),
      (err) => {
        if (request.errored) return;
        log.error({ err }, "A request failed.");
        respond(response, {
          status: 500,
          body: { error: "The request failed. The streamlet's log says why." },
        });
      },
    );
  });

  function respond(response: ServerResponse, { status, body, headers }: Answer): void {
    if (!server.listening) response.shouldKeepAlive = false;
    response
      .writeHead(status, { "content-type": "application/json", ...headers })
      .end(`${JSON.stringify(body)}\n`);
  }

  await once(server.listen(port, host), "listening");
  onStop(async () => {
    const cutOff = setTimeout(() => server.closeAllConnections(), lastRequestsMs);
    // `close` ends only the connections that are idle already.
    const sweep = setInterval(() => server.closeIdleConnections(), 50);
    await once(server.close(), "close");
    clearInterval(sweep);
    clearTimeout(cutOff);
  });
}

/** The whole body, or undefined once it passes `limit` bytes. The rest is discarded, so the answer still arrives. */
export function readBody(request: IncomingMessage, limit: number): Promise<Buffer | undefined> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    request.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size <= limit) chunks.push(chunk);
      // Answering a client that wants the connection closed would cut it off as it writes.
      else if (request.headers.connection?.toLowerCase() !== "close") resolve(undefined);
    });
    request.on("end", () => resolve(size <= limit ? Buffer.concat(chunks) : undefined)).on("error", reject);
  });
}

/** A body's text, by its byte-order mark, else its declared charset, else as UTF-8. Undefined if it is not that. */
export function decodeBody(body: Buffer, contentType = ""): string | undefined {
  const marked = { fffe: "utf-16le", feff: "utf-16be", efbb: "utf-8" }[body.toString("hex", 0, 2)];
  const declared = /charset="?([\w-]+)/i.exec(contentType)?.[1];
  try {
    return new TextDecoder(marked ?? declared, { fatal: true }).decode(body);
  } catch {
    return undefined;
  }
}
