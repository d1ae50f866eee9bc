import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { listenOnLoopback } from "../../common/loopback.ts";
import { error, isProblemError, messageOf } from "../../problems/problem.ts";
import type { AppAccess } from "./app-access.ts";
import type { ControlAddress } from "./control-client.ts";

export type ControlServer = ControlAddress & { close(): void };

/** Those that take and give plain JSON. Each has the path of its name. */
const jsonMethods = ["offsets", "deadLetters", "reprocess"] as const;

/** Lets other commands reach a running application's log. Requests wait until `access` is there. */
export async function startControlServer(access: () => Promise<AppAccess>): Promise<ControlServer> {
  const token = randomUUID();
  const server = createServer({ requestTimeout: 0 }, (request, response) => {
    if (request.headers.authorization !== `Bearer ${token}`) return void response.writeHead(401).end();
    serve(request, response, access()).catch((thrown) => {
      if (response.headersSent) return void response.destroy();
      const problems = isProblemError(thrown)
        ? thrown.problems
        : [error("local-run-failed", messageOf(thrown))];
      response.writeHead(400).end(JSON.stringify({ problems }));
      request.resume();
    });
  });
  return {
    port: await listenOnLoopback(server),
    token,
    close: () => server.close().closeAllConnections(),
  };
}

async function serve(
  request: IncomingMessage,
  response: ServerResponse,
  access: Promise<AppAccess>,
): Promise<void> {
  const { pathname, searchParams } = new URL(request.url ?? "/", "http://control");
  const topic = searchParams.get("topic") ?? "";
  if (pathname === "/send") {
    const input = request.iterator({ destroyOnReturn: false });
    const count = await (await access).send(topic, input, {
      checkOnly: searchParams.get("checkOnly") === "true",
    });
    response.write(JSON.stringify({ count }));
  } else if (pathname === "/tap") {
    const gone = new AbortController();
    response.on("close", () => gone.abort());
    const options = { fromBeginning: searchParams.get("fromBeginning") === "true", signal: gone.signal };
    const tapped = await (await access).tap(topic, options);
    response.flushHeaders();
    for await (const item of tapped) {
      if (!response.write(`${JSON.stringify(item)}\n`))
        await once(response, "drain", { signal: gone.signal });
    }
  } else {
    const method = jsonMethods.find((name) => pathname === `/${name}`);
    const answer = method && (await access)[method](JSON.parse(searchParams.get("request") ?? ""));
    if (answer) response.write(JSON.stringify(await answer));
  }
  response.end();
}
