import { type Agent, request as httpRequest, type IncomingMessage } from "node:http";
import { request as httpsRequest } from "node:https";
import { isIPv4 } from "node:net";
import { pipeline, Readable } from "node:stream";
import { orUndefined } from "../../common/errors.ts";
import { failure, messageOf } from "../../problems/problem.ts";

export interface Network {
  /** For proxies and for Docker's configuration. */
  readonly env: NodeJS.ProcessEnv;
  /** Hosts besides loopback that may be spoken to in plain HTTP. */
  readonly insecureHosts: readonly string[];
}

export interface Request {
  readonly method: string;
  readonly url: URL;
  readonly headers?: Readonly<Record<string, string | number>>;
  /** A function, because a request may be sent more than once. */
  readonly body?: () => Iterable<Uint8Array> | AsyncIterable<Uint8Array>;
  /** Its header, and a body that is secret, go to this origin alone. */
  readonly login?: { readonly origin: string; readonly authorization?: string; readonly inBody?: boolean };
}

export interface HttpResponse {
  readonly status: number;
  /** After redirects. */
  readonly url: URL;
  readonly message: IncomingMessage;
}

const mostRedirects = 10;
/** A registry may take a while to move a large upload into its storage. */
const longestSilenceMs = { upload: 300_000, other: 30_000 };
const largestDocument = 16 << 20;

export function allowsPlainHttp({ hostname, host }: URL, { insecureHosts }: Network): boolean {
  return isLoopback(hostname) || insecureHosts.includes(host);
}

/** Sends a request and follows its redirects. The caller must read or discard the response's body. */
export async function send(request: Request, network: Network): Promise<HttpResponse> {
  let { url } = request;
  for (let hops = 0; hops <= mostRedirects; hops++) {
    if (url.protocol !== "https:" && !(url.protocol === "http:" && allowsPlainHttp(url, network))) {
      throw failure(
        "registry-insecure",
        `The registry leads to ${url.protocol}//${url.host}, which is not HTTPS.`,
        {
          hint: `If you trust the network between you, add \`--insecure-registry ${url.host}\`.`,
        },
      );
    }
    if (request.login?.inBody && url.origin !== request.login.origin) {
      throw failure("registry-denied", `${request.login.origin} redirects the login to ${url.origin}.`, {
        hint: "Credentials are not sent on to another host. Have the registry name its token server directly.",
      });
    }
    const message = await exchange({ ...request, url }, network);
    const { statusCode: status = 0, headers } = message;
    const redirected = [301, 302, 303, 307, 308].includes(status);
    if (!redirected || !headers.location || !URL.canParse(headers.location, url.href))
      return { status, url, message };
    message.resume();
    url = new URL(headers.location, url);
  }
  throw failure("registry-failed", `${request.url.host} redirects without end.`, {
    hint: "Check the proxy in front of the registry.",
  });
}

/** The body of a response that is small enough to hold: a manifest, a token, an error. */
export async function bodyOf({ message, url }: HttpResponse): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of message) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > largestDocument) {
      throw failure("registry-failed", `${url.host} sent a document too large to be a registry's answer.`, {
        hint: "Check the registry's address.",
      });
    }
  }
  return Buffer.concat(chunks);
}

/** What is not a JSON object has no fields. */
export function fieldsOf(json: Buffer | string): Readonly<Record<string, unknown>> {
  return Object(orUndefined(() => JSON.parse(json.toString())));
}

async function exchange(
  { method, url, headers, body, login }: Request,
  network: Network,
): Promise<IncomingMessage> {
  const authorization = url.origin === login?.origin ? login.authorization : undefined;
  const options = {
    method,
    headers: { "user-agent": "streamwright", ...headers, ...(authorization && { authorization }) },
    agent: await proxyAgent(url, network.env),
    timeout: method === "PUT" ? longestSilenceMs.upload : longestSilenceMs.other,
  };
  return new Promise((resolve, reject) => {
    const outgoing = (url.protocol === "https:" ? httpsRequest : httpRequest)(url, options, resolve);
    outgoing.on("error", reject).on("timeout", () => {
      outgoing.destroy(Object.assign(new Error("it stopped answering"), { code: "ETIMEDOUT" }));
    });
    if (body) pipeline(Readable.from(body()), outgoing, (thrown) => thrown && reject(thrown));
    else outgoing.end();
  });
}

async function proxyAgent(url: URL, env: NodeJS.ProcessEnv): Promise<Agent | undefined> {
  const proxy = proxyFor(url, env);
  if (proxy === undefined) return undefined;
  const { HttpsProxyAgent } = await import("https-proxy-agent");
  try {
    return new HttpsProxyAgent(proxy.includes("://") ? proxy : `http://${proxy}`);
  } catch (cause) {
    throw failure("registry-unreachable", `\`HTTPS_PROXY\` cannot be used: ${messageOf(cause)}.`, {
      hint: "Write it as `http://proxy.example.com:3128`.",
    });
  }
}

export function proxyFor({ protocol, hostname, host }: URL, env: NodeJS.ProcessEnv): string | undefined {
  const exempt = (env.NO_PROXY ?? env.no_proxy ?? "")
    .toLowerCase()
    .split(/[\s,]+/)
    .map((name) => name.replace(/^\*?\./, ""))
    .some((name) => name === "*" || [hostname, host].some((own) => `.${own}`.endsWith(`.${name}`)));
  if (protocol !== "https:" || exempt || isLoopback(hostname)) return undefined;
  return env.HTTPS_PROXY || env.https_proxy || undefined;
}

function isLoopback(hostname: string): boolean {
  return (
    hostname === "localhost" || hostname === "[::1]" || (isIPv4(hostname) && hostname.startsWith("127."))
  );
}
