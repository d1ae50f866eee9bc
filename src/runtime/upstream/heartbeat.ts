import { messageOf } from "../../problems/problem.ts";
import type { Binding } from "../../streamlet/binding.ts";
import { pause, type TimeService } from "../clock.ts";
import { logOf, type TopicEnvironment } from "../topics/open-topic.ts";
import { formatReport, heartbeatGroup } from "./reports.ts";

interface HeartbeatParts extends TopicEnvironment {
  readonly time: TimeService;
  readonly interval: number;
  /** Resolves once all that was written is in the log, to whether this replica is the one at work. */
  readonly flushed: () => Promise<boolean>;
}

/** Tells those that follow a source that it is silent and not down, until `signal` aborts. */
export async function beat(
  { app, streamlet, outlets }: Binding,
  { time, interval, flushed, connect, warn }: HeartbeatParts,
  signal: AbortSignal,
): Promise<void> {
  const topics = Object.values(outlets).flatMap(({ topic, feedsEventTime }) =>
    feedsEventTime ? [topic] : [],
  );
  const group = heartbeatGroup(app, streamlet);
  let since: number | undefined;
  let warned = false;

  async function once(): Promise<void> {
    const at = time.now();
    since = (await flushed()) ? (since ?? at) : undefined;
    if (since === undefined) return;
    const metadata = formatReport({ at, since });
    for (const topic of topics) {
      const log = await logOf(topic, "producer", connect);
      // At the end, so that tools which watch every group see no lag.
      const offset = (await log.partitions(topic.name))?.[0]?.end ?? 0;
      await log.moveGroup(group, [{ topic: topic.name, partition: 0, offset, metadata }]);
    }
  }

  while (topics.length > 0 && !signal.aborted) {
    await once().catch((thrown) => {
      if (!warned && !signal.aborted)
        warn(
          `Windows downstream cannot tell whether this source is silent or down, as it could not commit to the group \`${group}\`. ${messageOf(thrown)}`,
        );
      warned = true;
    });
    await pause(time, interval, signal);
  }
}
