import type { IncomingMessage } from "node:http";
import { Readable } from "node:stream";
import { failure } from "../../problems/problem.ts";
import type { Backend } from "../backend.ts";
import type { Running } from "../stage.ts";
import { appView } from "./app-view.ts";
import { inTime } from "./in-time.ts";
import type { Journal } from "./journal.ts";
import { Meter } from "./meter.ts";
import { latestDeadLetters, latestRecords } from "./records.ts";
import type { LiveView } from "./views.ts";

export interface ApiSources {
  readonly running: () => Promise<Running>;
  readonly backend: Pick<Backend, "address" | "connect">;
  readonly journal: Journal;
}

type Route = (query: URLSearchParams, request: IncomingMessage) => Promise<unknown>;

/** By method and path. */
export type Api = ReadonlyMap<string, Route>;

const largestForm = 8 * 1024 * 1024;

/** What the dashboard's page can ask. */
export function apiOf({ running, backend: { address, connect }, journal }: ApiSources): Api {
  const meter = new Meter(journal, connect);
  const nameIn = (query: URLSearchParams): string => query.get("name") ?? "";
  const routes: Record<string, Route> = {
    async "GET api/app"() {
      const { app, revision } = await running();
      return appView(app, revision, address);
    },
    async "GET api/live"(): Promise<LiveView> {
      const now = await running();
      return { revision: now.revision, problems: journal.problems, ...(await meter.figures(now)) };
    },
    "GET api/logs": async (query) => journal.linesOf(nameIn(query), Number(query.get("after"))),
    "GET api/dead-letters": async (query) =>
      inTime(latestDeadLetters(await running(), nameIn(query), connect)),
    "GET api/records": async (query) => inTime(latestRecords(await running(), nameIn(query), connect)),
    async "POST api/records"(query, request) {
      const { access } = await running();
      const body = await bodyOf(request);
      const send = (checkOnly: boolean): Promise<number> =>
        access.send(nameIn(query), Readable.from([body]), { checkOnly });
      // All or nothing, as with a file.
      await send(true);
      return { sent: await send(false) };
    },
  };
  return new Map(Object.entries(routes));
}

async function bodyOf(request: IncomingMessage): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request) {
    size += chunk.length;
    if (size <= largestForm) chunks.push(chunk);
  }
  if (size <= largestForm) return Buffer.concat(chunks);
  throw failure("input-invalid", "This is over 8 MiB.", {
    hint: "Use `streamwright send`. Nothing was sent.",
  });
}
