import { withEnvironment } from "../environment.ts";
import type { ModelUpdate } from "./model-update.ts";

/** The parameters of a remote scorer. */
export interface Server {
  readonly url: string;
  readonly token: string;
  readonly timeout: number;
}

/** The parameters, checked and with the token filled in. No message quotes a value, which may hold a secret. */
export function serverOf<Params extends Server>(params: Params): Params {
  const { url, timeout } = params;
  // A secret that was read from a file often ends in a line break.
  const token = withEnvironment(params.token, "The parameter `token`").trim();
  if (!URL.canParse(url)) throw new Error("The parameter `url` is not a valid URL.");
  const { protocol, username, password, pathname, search, hash, port } = new URL(url);
  if (username || password || search || hash)
    throw new Error(
      "The parameter `url` may have no user, password or query. Give a bearer token as `token`.",
    );
  if (protocol.startsWith("grpc") && (port === "" || pathname.length > 1))
    throw new Error("For gRPC, the parameter `url` must have a port and no path, as in grpc://host:8081.");
  if (!/^[!-~]*$/.test(token))
    throw new Error("The parameter `token` may have only visible ASCII characters.");
  if (timeout < 1 || timeout >= 2 ** 31)
    throw new Error("The parameter `timeout` must be from 1 ms to 24 days.");
  return { ...params, token };
}

export function checkRemote({ data, file }: ModelUpdate): void {
  if (data || file)
    throw new Error("A remote model's record has only its `name` and `version`: the server has the model.");
}

/** What a server said, fit for a log or a result: short, on one line, and without the token that it may echo. */
export function quoted(said: string, { token }: Server): string {
  const text = (token === "" ? said : said.replaceAll(token, "<token>")).replace(/\s+/g, " ").trim();
  return text.length > 300 ? `${text.slice(0, 300)}…` : text;
}
