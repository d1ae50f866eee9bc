import http, { type IncomingHttpHeaders } from "node:http";
import https from "node:https";
import { longestTimer } from "../../common/promises.ts";

export interface Request {
  readonly method: string;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: Uint8Array;
}

export interface Answer {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  /** Its beginning. */
  readonly body: string;
}

/** A request that had no answer. */
export interface NoAnswer {
  readonly status: undefined;
  readonly reason: string;
  /** If not, the server has seen nothing of the record, which so cannot be at fault. */
  readonly connected: boolean;
}

const mostBodyBytes = 64 * 1024;
const mostRedirects = 5;
/** Under the five seconds after which many servers close an idle connection, perhaps just as it is used. */
const idleMs = 4000;

/** Not `fetch`, which cannot say whether it had connected, and refuses some ports. */
export class Client {
  readonly #url: URL;
  readonly #timeout: number;
  readonly #protocol: typeof http | typeof https;
  readonly #agent: http.Agent;

  constructor(url: URL, timeout: number) {
    this.#url = url;
    this.#timeout = Math.min(timeout, longestTimer);
    this.#protocol = url.protocol === "https:" ? https : http;
    this.#agent = new this.#protocol.Agent({ keepAlive: true, timeout: idleMs });
  }

  /** Follows only redirects that keep the method and the body, and that keep the credentials with their server. */
  async send(request: Request): Promise<Answer | NoAnswer> {
    for (let url = this.#url, redirects = 0; ; redirects++) {
      const answer = await this.#exchange(url, request);
      if ((answer.status !== 307 && answer.status !== 308) || redirects === mostRedirects) return answer;
      const next = answer.headers.location ? URL.parse(answer.headers.location, url.href) : null;
      if (next?.origin !== url.origin) return answer;
      url = next;
    }
  }

  close(): void {
    this.#agent.destroy();
  }

  #exchange(url: URL, { method, headers, body }: Request): Promise<Answer | NoAnswer> {
    return new Promise((resolve) => {
      const chunks: Buffer[] = [];
      let size = 0;
      let connected = false;
      let response: http.IncomingMessage | undefined;
      // Once the status is known, a body that breaks off changes nothing.
      const end = (reason: string): void => {
        clearTimeout(timer);
        if (response === undefined) resolve({ status: undefined, reason, connected });
        else
          resolve({
            status: response.statusCode ?? 0,
            headers: response.headers,
            body: Buffer.concat(chunks).toString(),
          });
      };
      const outgoing = this.#protocol.request(url, {
        method,
        headers: { ...headers, "content-length": body.length },
        agent: this.#agent,
      });
      const timer = setTimeout(() => {
        end(`\`timeout\` ran out after ${this.#timeout} ms`);
        outgoing.destroy();
      }, this.#timeout);
      outgoing.on("socket", (socket) => {
        connected = outgoing.reusedSocket;
        if (connected) return;
        socket.once(url.protocol === "https:" ? "secureConnect" : "connect", () => {
          connected = true;
        });
      });
      outgoing.on("response", (incoming) => {
        response = incoming;
        incoming.on("data", (chunk: Buffer) => {
          chunks.push(chunk);
          size += chunk.length;
          if (size >= mostBodyBytes) incoming.destroy();
        });
        incoming.on("error", () => {}).on("close", () => end(""));
      });
      outgoing.on("error", ({ code, message }: NodeJS.ErrnoException) => end(message.trim() || String(code)));
      outgoing.end(body);
    });
  }
}
