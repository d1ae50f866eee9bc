import http, { type Agent, type ClientRequest, type IncomingMessage, type RequestOptions } from "node:http";
import https from "node:https";

export interface RepeatableRequest extends Pick<RequestOptions, "method" | "headers" | "signal"> {
  readonly body?: string | Uint8Array | undefined;
  readonly agent?: Agent;
  /** Is shown each attempt as it begins. */
  readonly onAttempt?: (outgoing: ClientRequest) => void;
}

/**
 * Sends a request that does no harm if it arrives twice, and resolves when the answer's headers have come.
 *
 * A server may close a kept-alive connection just as it is used again: uvicorn does after each unhandled error. That
 * says nothing of the server or the request, so the request is sent once more, on a new connection. `fetch` can
 * neither do this nor say that its connection was an old one.
 */
export function sendRepeatable(url: URL, request: RepeatableRequest): Promise<IncomingMessage> {
  const protocol = url.protocol === "https:" ? https : http;
  const { body, onAttempt, agent = protocol.globalAgent, ...options } = request;
  return new Promise((resolve, reject) => {
    let answered = false;
    const attempt = (): void => {
      const outgoing = protocol.request(url, { ...options, agent }, (response) => {
        answered = true;
        resolve(response);
      });
      onAttempt?.(outgoing);
      outgoing.on("error", (error: NodeJS.ErrnoException) => {
        const wasClosed = error.code === "ECONNRESET" || error.code === "EPIPE";
        if (answered || !wasClosed || !outgoing.reusedSocket) return reject(error);
        // The other idle connections may be as dead as this one.
        for (const socket of Object.values(agent.freeSockets).flat()) socket?.destroy();
        attempt();
      });
      outgoing.end(body);
    };
    attempt();
  });
}
