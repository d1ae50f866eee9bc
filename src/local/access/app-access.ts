import type { App } from "../../blueprint/model/app.ts";
import { failure } from "../../problems/problem.ts";
import type { StreamletCode } from "../../project/classes/streamlets.ts";
import { kafkaClusters } from "../../runtime/topics/clusters.ts";
import type { Connect, TopicEnvironment } from "../../runtime/topics/open-topic.ts";
import type { Streamlet } from "../../streamlet/streamlet.ts";
import { importStreamlets } from "../import-streamlet.ts";
import { type InletAccess, inletAccess } from "./inlet-access.ts";
import type { ReprocessReport } from "./reprocess/report.ts";
import { reprocess } from "./reprocess/reprocess.ts";
import type { ReprocessRequest } from "./reprocess/request.ts";
import { type TopicAccess, topicAccess } from "./topic-access.ts";

/** All that commands do to an application's log. */
export type AppAccess = TopicAccess &
  InletAccess & {
    /** Gives the plan, and carries it out unless this is a dry run. Both are plain JSON. */
    reprocess(request: ReprocessRequest): Promise<ReprocessReport>;
  };

export function directAccess(
  app: App,
  streamlets: ReadonlyMap<string, Streamlet>,
  environment: TopicEnvironment,
): AppAccess {
  return {
    ...topicAccess(app, streamlets, environment),
    ...inletAccess(app, environment.connect),
    reprocess: (request) => reprocess(app, request, environment.connect),
  };
}

/** The application's log on the clusters that its configuration names. */
export async function configuredAccess(
  app: App,
  code: ReadonlyMap<string, StreamletCode>,
  warn: (message: string) => void,
): Promise<AppAccess> {
  const clusters = kafkaClusters(app.id, warn);
  const connect: Connect = async (connection) => {
    if (connection["bootstrap.servers"] !== undefined) return clusters.connect(connection);
    throw failure(
      "not-running",
      `\`${app.id}\` is not running here, and its configuration has no Kafka address for this.`,
      {
        hint: "Start it with `streamwright run-local` in another terminal, or name a broker with `--kafka` or `--conf`.",
      },
    );
  };
  return directAccess(app, await importStreamlets(code), { connect, warn });
}
