import type { IncomingMessage } from "node:http";
import { Readable } from "node:stream";
import { failure } from "../../problems/problem.ts";
import type { Backend } from "../kafka/backend.ts";
import type { RunningApp } from "../reloader.ts";
import { appView } from "./app-view.ts";
import { MetricsCollector } from "./metrics-collector.ts";
import { latestDeadLetters, latestRecords } from "./records.ts";
import type { RunHistory } from "./run-history.ts";
import { withTimeout } from "./timeout.ts";
import { Trends } from "./trends.ts";
import type { LiveView } from "./views.ts";

export interface ApiSources {
  readonly running: () => Promise<RunningApp>;
  readonly backend: Pick<Backend, "address" | "connect">;
  readonly history: RunHistory;
}

/** By method and path. */
export type Api = Record<string, (query: URLSearchParams, request: IncomingMessage) => Promise<unknown>>;

const largestForm = 8 * 1024 * 1024;

/** What the dashboard's page can ask. It measures the application from now until `closed` aborts. */
export function apiOf(
  { running, backend: { address, connect }, history }: ApiSources,
  closed: AbortSignal,
): Api {
  const metrics = new MetricsCollector(history, connect);
  const trends = new Trends();
  void trends.follow(async () => metrics.figures(await running()), closed);
  const nameIn = (query: URLSearchParams): string => query.get("name") ?? "";
  return {
    async "GET api/app"() {
      const { app, revision } = await running();
      return appView(app, revision, address);
    },
    async "GET api/live"(): Promise<LiveView> {
      const now = await running();
      return { revision: now.revision, problems: history.problems, ...(await metrics.figures(now)) };
    },
    "GET api/trend": async (query) =>
      trends.of({ kind: query.get("kind") === "topic" ? "topic" : "streamlet", name: nameIn(query) }),
    "GET api/logs": async (query) => history.linesOf(nameIn(query), Number(query.get("after"))),
    "GET api/dead-letters": async (query) =>
      withTimeout(latestDeadLetters(await running(), nameIn(query), connect)),
    "GET api/records": async (query) => withTimeout(latestRecords(await running(), nameIn(query), connect)),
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
