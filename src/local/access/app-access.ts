import type { App } from "../../blueprint/model/app.ts";
import type { TopicEnvironment } from "../../runtime/topics/open-topic.ts";
import type { Streamlet } from "../../streamlet/streamlet.ts";
import { type InletAccess, inletAccess } from "./inlet-access.ts";
import { type TopicAccess, topicAccess } from "./topic-access.ts";

/** All that commands do to an application's log. */
export type AppAccess = TopicAccess & InletAccess;

export function directAccess(
  app: App,
  streamlets: ReadonlyMap<string, Streamlet>,
  surroundings: TopicEnvironment,
): AppAccess {
  return { ...topicAccess(app, streamlets, surroundings), ...inletAccess(app, surroundings.connect) };
}
