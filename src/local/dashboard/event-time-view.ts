import type { App } from "../../blueprint/model/app.ts";
import { eventTimesOf, explainHold, type Hold } from "../../runtime/process/event-time-reading.ts";
import type { Reading } from "../../runtime/process/metrics-reading.ts";
import { repartitionsOf } from "./app-view.ts";
import type { EventTimeView, Part } from "./views.ts";

/** A streamlet's windows and joins, from the metrics of those of its replicas that answered. */
export function eventTimeViews(replicas: readonly Reading[], app: App): EventTimeView[] {
  return eventTimesOf(replicas).map(({ holds, ...rest }) => ({
    ...rest,
    holds: holds.map((hold) => ({
      by: hold.by,
      part: holderOf(hold, app),
      why: explainHold(hold),
      seconds: hold.seconds,
    })),
  }));
}

function holderOf({ by, reason }: Hold, app: App): Part | undefined {
  if (reason !== "unreachable")
    return app.streamlets.some(({ name }) => name === by) ? { kind: "streamlet", name: by } : undefined;
  const topic = [...app.topics, ...repartitionsOf(app)].find(({ name }) => name === by);
  return topic && { kind: "topic", name: topic.id };
}
