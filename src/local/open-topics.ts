import type { App } from "../blueprint/app.ts";
import { failure } from "../problems/problem.ts";
import type { StreamletCode } from "../project/load.ts";
import { remoteAccess } from "./control-client.ts";
import { findRuns } from "./run-file.ts";
import type { TopicAccess } from "./topic-access.ts";

/** The topics of the local run in this folder, if there is one. */
export async function runningTopics(folder: string): Promise<TopicAccess | undefined> {
  const [run] = await findRuns(folder);
  return run && remoteAccess(run);
}

/** A topic of the application on the cluster that its configuration names. */
export async function configuredTopics(
  app: App,
  code: ReadonlyMap<string, StreamletCode>,
  topicName: string,
  warn: (message: string) => void,
): Promise<TopicAccess> {
  const [{ addressOf }, { importStreamlets }, { directAccess, findTopic }, { kafkaClusters }] =
    await Promise.all([
      import("./backend.ts"),
      import("./import-streamlet.ts"),
      import("./topic-access.ts"),
      import("../runtime/kafka-clusters.ts"),
    ]);
  const streamlets = await importStreamlets(code);
  if (addressOf(findTopic(app, streamlets, topicName).topic) === undefined) {
    throw failure("not-running", `\`${app.id}\` is not running, and \`${topicName}\` has no Kafka address.`, {
      hint: "Start it with `streamwright run-local` in another terminal, or name a broker with `--kafka host:port`.",
    });
  }
  return directAccess(app, streamlets, kafkaClusters(app.id, warn).connect, warn);
}
