import { randomBytes } from "node:crypto";
import { readFile } from "node:fs/promises";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { listenOnLoopback, loopback } from "../../common/loopback.ts";
import { isProblemError, messageOf } from "../../problems/problem.ts";
import { installationPath } from "../../project/installation.ts";
import type { Api, ApiSources } from "./api.ts";
import { isAllowed, protectiveHeaders } from "./guard.ts";

export interface Dashboard {
  /** It holds a key that is made for this run. */
  readonly url: string;
  close(): void;
}

const files = new Map([
  ["", { name: "index.html", type: "text/html" }],
  ["page.js", { name: "page.js", type: "text/javascript" }],
  ["page.css", { name: "page.css", type: "text/css" }],
  ["icon.svg", { name: "icon.svg", type: "image/svg+xml" }],
]);

/** Serves the page that shows a local run. Until somebody opens it, it loads and measures nothing. */
export async function startDashboard(sources: ApiSources): Promise<Dashboard> {
  const key = randomBytes(16).toString("base64url");
  const closing = new AbortController();
  let api: Promise<Api> | undefined;

  async function serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const answer = (status: number, type: string, body: string | Buffer): void =>
      void response
        .writeHead(status, { ...protectiveHeaders, "content-type": `${type}; charset=utf-8` })
        .end(body);
    const [, given = "", path, query] = /^\/([^/?]*)(?:\/([^?]*))?(?:\?(.*))?$/.exec(request.url ?? "") ?? [];
    if (!isAllowed(request, given, key))
      return answer(403, "text/plain", "Open the address that run-local printed.\n");
    if (path === undefined) return void response.writeHead(302, { location: `/${key}/` }).end();
    try {
      const file = request.method === "GET" ? files.get(path) : undefined;
      if (file)
        return answer(200, file.type, await readFile(installationPath("dist", "dashboard", file.name)));
      api ??= import("./api.ts").then(({ apiOf }) => apiOf(sources, closing.signal));
      const route = (await api)[`${request.method} ${path}`];
      if (route === undefined) return answer(404, "text/plain", "There is no such page.\n");
      answer(200, "application/json", JSON.stringify(await route(new URLSearchParams(query), request)));
    } catch (thrown) {
      const [problem] = isProblemError(thrown) ? thrown.problems : [];
      const text = problem ? [problem.message, problem.hint].filter(Boolean).join(" ") : messageOf(thrown);
      answer(problem ? 400 : 500, "text/plain", text);
    }
  }

  const server = createServer(
    (request, response) => void serve(request, response).finally(() => request.resume()),
  );
  return {
    url: `http://${loopback}:${await listenOnLoopback(server)}/${key}/`,
    close() {
      closing.abort();
      server.close().closeAllConnections();
    },
  };
}
