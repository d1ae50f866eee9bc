import { validateHeaderName, validateHeaderValue } from "node:http";
import { isRecord } from "../../common/collections.ts";
import { orUndefined, succeeds } from "../../common/errors.ts";
import { withEnvironment } from "../environment.ts";
import type { Settings } from "./params.ts";

/** Where requests go, and what they carry. Of all this only the origin may be shown: a webhook's path is its key. */
export interface Endpoint {
  readonly url: URL;
  readonly headers: Readonly<Record<string, string>>;
  /** Text from the server, without the secrets that it may have repeated. */
  redact(text: string): string;
}

const ownHeaders = ["content-length", "transfer-encoding", "connection", "idempotency-key"];

/** No message here quotes a value. */
export function endpointOf(settings: Settings, configured: unknown): Endpoint {
  // A secret that was read from a file often ends in a line break.
  const [address, token, ...login] = (["url", "token", "username", "password"] as const).map((name) =>
    withEnvironment(settings[name], `\`${name}\``).replace(/[\r\n]+$/, ""),
  ) as [string, string, string, string];
  const url = URL.parse(address);
  if (url === null || !["http:", "https:"].includes(url.protocol))
    throw new Error("`url` is not an address such as `https://example.com/alerts`.");
  const inUrl = [url.username, url.password].map(decoded);
  url.username = "";
  url.password = "";

  const headers = headersOf(configured);
  const logins = [login, inUrl].filter((parts) => parts.some(Boolean));
  const authorizations = [
    ...(token ? [`Bearer ${token}`] : []),
    ...logins.map((parts) => `Basic ${Buffer.from(parts.join(":")).toString("base64")}`),
    ...(headers.authorization ? [headers.authorization] : []),
  ];
  if (authorizations.length > 1) {
    throw new Error(
      "Give only one of `token`, `username` with `password`, a login in `url`, and an `Authorization` header.",
    );
  }
  if (authorizations[0] !== undefined) headers.authorization = headerValue(authorizations[0], "`token`");

  const values = Object.entries(headers).flatMap(([name, value]) => (name === "content-type" ? [] : [value]));
  const pieces = [
    ...values.flatMap((value) => value.split(/[ ;=]/)),
    ...(url.pathname + url.search).split(/[/?&=]/),
  ];
  const secrets = [...values, ...logins.map(([name, password]) => password || (name as string)), token];
  // A short piece, such as `v1`, is no secret, and hiding it would garble the text.
  return { url, headers, redact: redactor([...secrets, ...pieces.filter(({ length }) => length >= 8)]) };
}

function headersOf(configured: unknown = {}): Record<string, string> {
  if (!isRecord(configured))
    throw new Error("`config.headers` must be an object, such as `headers { X-Team = weather }`.");
  const entries = Object.entries(configured).map(([name, value], index) => {
    if (!succeeds(() => validateHeaderName(name))) {
      throw new Error(
        `Key ${index + 1} of \`config.headers\` is no header's name. Use letters, digits and \`-\`.`,
      );
    }
    const subject = `\`config.headers.${name}\``;
    if (ownHeaders.includes(name.toLowerCase()))
      throw new Error(`${subject} is set for each request. Remove it.`);
    if (typeof value === "object") throw new Error(`${subject} must be text.`);
    return [name.toLowerCase(), headerValue(withEnvironment(String(value), subject), subject)];
  });
  return Object.fromEntries(entries);
}

function headerValue(value: string, subject: string): string {
  if (succeeds(() => validateHeaderValue("x", value.trim()))) return value.trim();
  throw new Error(`${subject} has a line break or another character that a header cannot hold.`);
}

function redactor(secrets: readonly string[]): (text: string) => string {
  const forms = secrets
    .map((secret) => secret.trim())
    .flatMap((secret) => [
      secret,
      decoded(secret),
      encodeURIComponent(secret),
      JSON.stringify(secret).slice(1, -1),
    ])
    .flatMap((form) => [form, form.replaceAll("/", "\\/")])
    .filter(Boolean)
    .sort((a, b) => b.length - a.length);
  return (text) => forms.reduce((rest, form) => rest.replaceAll(form, "********"), text);
}

function decoded(text: string): string {
  return orUndefined(() => decodeURIComponent(text)) ?? text;
}
