// The client library supplies credentials, TLS and proxies. Its typed calls are not used, because they
// silently drop fields that they do not know, the server's warnings, and the reason why a log is refused.
import http, { type IncomingMessage } from "node:http";
import https, { type RequestOptions } from "node:https";
import type { KubeConfig } from "@kubernetes/client-node";
import { failure, messageOf, type ProblemError } from "../../problems/problem.ts";

export type Query = Readonly<Record<string, string | number | boolean | undefined>>;

export interface Request {
  readonly method: "GET" | "POST" | "PATCH" | "DELETE";
  readonly path: string;
  readonly query?: Query;
  readonly body?: { readonly type: string; readonly text: string };
  /** How long to wait for the answer to begin. */
  readonly answerSeconds?: number;
}

export interface Transport {
  readonly context: string;
  readonly server: string;
  /** Resolves when the answer's headers have come. */
  open(request: Request): Promise<IncomingMessage>;
  unreachable(cause: unknown): ProblemError;
}

const connectSeconds = 10;
/** Short enough for tokens that expire, long enough not to run a credential plugin for every request. */
const credentialsMillis = 60_000;

export function createTransport(config: KubeConfig, trace?: (line: string) => void): Transport {
  const context = config.currentContext;
  const base = new URL(config.getCurrentCluster()?.server ?? "");
  const server = base.origin + base.pathname.replace(/\/$/, "");
  let credentials: { readonly options: Promise<RequestOptions>; readonly until: number } | undefined;

  function unreachable(cause: unknown): ProblemError {
    const reason = messageOf(cause).trim() || (cause as NodeJS.ErrnoException).code;
    const hint = /certificate/i.test(reason ?? "")
      ? "Check the certificates in your kubeconfig: the cluster may have been made anew."
      : "Check that the cluster is up and that you are on its network, or choose another with --context.";
    return failure(
      "cluster-unreachable",
      `The cluster of context \`${context}\` at ${server} cannot be reached: ${reason}.`,
      {
        hint,
        cause,
      },
    );
  }

  async function open(request: Request): Promise<IncomingMessage> {
    if (credentials === undefined || credentials.until < Date.now()) {
      credentials = { options: requestOptions(config), until: Date.now() + credentialsMillis };
    }
    const options = await credentials.options;
    const url = new URL(server + request.path);
    for (const [name, value] of Object.entries(request.query ?? {})) {
      if (value !== undefined) url.searchParams.set(name, String(value));
    }
    const response = await send(url, request, options).catch((cause) => {
      const isMalformed = /^ERR_(?:OSSL|INVALID_CHAR)/.test(cause.code ?? "");
      throw isMalformed
        ? noCredentials(context, "its token, certificate or key is malformed")
        : unreachable(cause);
    });
    trace?.(`${request.method} ${url.pathname}${url.search} ${response.statusCode}`);
    return response;
  }

  return { context, server, open, unreachable };
}

async function requestOptions(config: KubeConfig): Promise<RequestOptions> {
  const options: RequestOptions = {};
  try {
    await config.applyToHTTPSOptions(options);
  } catch (cause) {
    // A syntax error quotes what the plugin printed, which may be a token.
    const reason =
      cause instanceof SyntaxError ? "its credential plugin printed no JSON" : messageOf(cause).trim();
    throw noCredentials(config.currentContext, reason);
  }
  Object.assign(options.agent ?? {}, { keepAlive: true });
  return options;
}

function noCredentials(context: string, reason: string): ProblemError {
  const message = `The credentials of context \`${context}\` cannot be had: ${reason.replace(/\.$/, "")}.`;
  return failure("not-authenticated", message, {
    hint: "Log in to the cluster again, and check the files and commands that your kubeconfig names.",
  });
}

function send(
  url: URL,
  { method, body, answerSeconds = 60 }: Request,
  options: RequestOptions,
): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    const headers = {
      ...options.headers,
      accept: "application/json, */*",
      "user-agent": "streamwright",
      // Without a length, Node sends the body of a DELETE in a way that the server does not read.
      ...(body && { "content-type": body.type, "content-length": Buffer.byteLength(body.text) }),
    };
    const request = (url.protocol === "http:" ? http : https).request(url, { ...options, method, headers });
    const giveUpAfter = (seconds: number): NodeJS.Timeout =>
      setTimeout(() => {
        reject(new Error(`no answer within ${seconds} seconds`));
        request.destroy();
      }, seconds * 1000);
    let answered = false;
    let timer = giveUpAfter(connectSeconds);
    request
      .on("finish", () => {
        clearTimeout(timer);
        if (!answered) timer = giveUpAfter(answerSeconds);
      })
      .on("response", (response) => {
        answered = true;
        clearTimeout(timer);
        // A followed log may be silent for hours, and a connection that has died must still be noticed.
        response.socket.setKeepAlive(true, 30_000);
        resolve(response);
      })
      .on("error", (error) => {
        clearTimeout(timer);
        reject(error);
      });
    request.end(body?.text);
  });
}
