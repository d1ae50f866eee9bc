import http, { type IncomingHttpHeaders } from "node:http";
import https from "node:https";
import { sendRepeatable } from "../../common/http.ts";
import { longestTimer } from "../../common/promises.ts";
import { messageOf } from "../errors.ts";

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
  readonly #agent: http.Agent;
  readonly #underWay = new Set<AbortController>();

  constructor(url: URL, timeout: number) {
    this.#url = url;
    this.#timeout = Math.min(timeout, longestTimer);
    this.#agent = new (url.protocol === "https:" ? https : http).Agent({ keepAlive: true, timeout: idleMs });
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
    // First, or a request whose connection is cut here would be sent again.
    for (const exchange of this.#underWay) exchange.abort();
    this.#agent.destroy();
  }

  /** Delivery is at least once, under one idempotency key, so a request may be repeated. */
  async #exchange(url: URL, request: Request): Promise<Answer | NoAnswer> {
    const exchange = new AbortController();
    const { signal } = exchange;
    const timer = setTimeout(
      () => exchange.abort(new Error(`\`timeout\` ran out after ${this.#timeout} ms`)),
      this.#timeout,
    );
    let connected = false;
    const onAttempt = (outgoing: http.ClientRequest): void => {
      connected = outgoing.reusedSocket;
      outgoing.on("socket", (socket) => {
        if (connected) return;
        socket.once(url.protocol === "https:" ? "secureConnect" : "connect", () => {
          connected = true;
        });
      });
    };
    this.#underWay.add(exchange);
    try {
      const response = await sendRepeatable(url, { ...request, agent: this.#agent, signal, onAttempt });
      return { status: response.statusCode ?? 0, headers: response.headers, body: await startOf(response) };
    } catch (thrown) {
      return { status: undefined, reason: messageOf(signal.reason ?? thrown).trim(), connected };
    } finally {
      clearTimeout(timer);
      this.#underWay.delete(exchange);
    }
  }
}

/** Once the status is known, a body that breaks off changes nothing. */
async function startOf(response: http.IncomingMessage): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of response) {
      chunks.push(chunk);
      size += chunk.length;
      if (size >= mostBodyBytes) break;
    }
  } catch {}
  return Buffer.concat(chunks).toString();
}
