import { failure } from "../../problems/problem.ts";
import type { Credentials } from "./credentials.ts";
import { unexpected } from "./failures.ts";
import { bodyOf, fieldsOf, type Network, type Request, send } from "./http.ts";

/** Each scheme that a `WWW-Authenticate` header offers, with its parameters. Names are in lower case. */
export function parseChallenges(header: string): Map<string, Map<string, string>> {
  const challenges = new Map<string, Map<string, string>>();
  let parameters = new Map<string, string>();
  for (const [, name = "", quoted, bare] of header.matchAll(
    /([\w-]+)(?:\s*=\s*(?:"((?:\\.|[^"\\])*)"|([^\s,]*)))?/g,
  )) {
    const value = quoted?.replace(/\\(.)/g, "$1") ?? bare;
    if (value === undefined) {
      parameters = new Map();
      challenges.set(name.toLowerCase(), parameters);
    } else {
      parameters.set(name.toLowerCase(), value);
    }
  }
  return challenges;
}

/** The `Authorization` header that answers a challenge, or undefined where these credentials get none. */
export async function authorize(
  header: string,
  scopes: readonly string[],
  credentials: Credentials | undefined,
  network: Network,
): Promise<string | undefined> {
  if (credentials?.kind === "bearer") return `Bearer ${credentials.token}`;
  const bearer = parseChallenges(header).get("bearer");
  if (!bearer) return basic(credentials);
  const realm = bearer.get("realm") ?? "";
  if (!URL.canParse(realm)) {
    throw failure("registry-failed", "The registry asks for a token, but names no server that gives one.", {
      hint: "Its `realm` must be a URL: check the registry's configuration.",
    });
  }
  const wanted = new Set([...scopes, ...(bearer.get("scope")?.split(" ") ?? [])]);
  const response = await send(
    tokenRequest(new URL(realm), bearer.get("service"), [...wanted], credentials),
    network,
  );
  if ([400, 401, 403].includes(response.status)) {
    response.message.resume();
    return undefined;
  }
  if (response.status !== 200) throw await unexpected(response, "get a token");
  const fields = fieldsOf(await bodyOf(response));
  const token = fields.token || fields.access_token;
  if (typeof token === "string" && /^[!-~]+$/.test(token)) return `Bearer ${token}`;
  throw failure("registry-failed", `The token server at ${response.url.host} answered without a token.`, {
    hint: "Check the registry's `realm`, and any proxy in front of it.",
  });
}

function tokenRequest(
  url: URL,
  service: string | undefined,
  scopes: readonly string[],
  credentials: Credentials | undefined,
): Request {
  const { origin } = url;
  if (credentials?.kind !== "identity") {
    if (service) url.searchParams.set("service", service);
    for (const scope of scopes) url.searchParams.append("scope", scope);
    return { method: "GET", url, login: { origin, authorization: basic(credentials) } };
  }
  const form = new URLSearchParams({
    grant_type: "refresh_token",
    refresh_token: credentials.token,
    client_id: "streamwright",
    service: service ?? "",
    scope: scopes.join(" "),
  });
  const body = Buffer.from(form.toString());
  const headers = { "content-type": "application/x-www-form-urlencoded", "content-length": body.length };
  return { method: "POST", url, headers, body: () => [body], login: { origin, inBody: true } };
}

function basic(credentials: Credentials | undefined): string | undefined {
  if (credentials?.kind !== "password") return undefined;
  return `Basic ${Buffer.from(`${credentials.username}:${credentials.password}`).toString("base64")}`;
}
