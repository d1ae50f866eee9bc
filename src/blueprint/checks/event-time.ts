import { groupBy, own } from "../../common/collections.ts";
import { listOf } from "../../problems/suggest.ts";
import { isSql, runtimeNames } from "../../streamlet/runtime-shape.ts";
import type { App, AppStreamlet, AppTopic, PortRef } from "../model/app.ts";
import { Dataflow } from "../model/dataflow.ts";
import { placeOf } from "../model/ports.ts";
import type { Report } from "../reading/report.ts";

/** An outlet whose records reach a streamlet that may keep event time. */
interface Feed {
  readonly outlet: PortRef;
  readonly producer: AppStreamlet;
  readonly topic: AppTopic;
  /** The nearest such streamlet. */
  readonly timekeeper: AppStreamlet;
}

/** Why event time does not carry from a feed to its timekeeper. */
interface Gap {
  readonly feed: Feed;
  readonly cause: string;
  readonly cure: string;
}

/** Warns once of each place where event time is lost on its way to a window or a join. */
export function checkEventTime(app: App, report: Report): void {
  const flow = new Dataflow(app);
  const feeds = feedsOf(app, flow);
  const gaps = [...unfollowedRelays(feeds, flow), ...cycles(feeds, flow), ...sharedTopics(feeds, flow)];
  for (const { feed, cause, cure } of gaps) {
    const { name, shape } = feed.timekeeper;
    // Whether TypeScript uses event time shows only when its logic runs.
    const effect = isSql(shape.runtime)
      ? `\`${name}\` may drop records as late.`
      : `If \`${name}\` uses event time, it may drop records as late.`;
    report
      .about({ topic: feed.topic.id, streamlet: feed.producer.name })
      .warning("event-time-inexact", `${cause} ${effect}`, placeOf(feed.outlet), cure);
  }
  for (const streamlet of app.streamlets) checkWatermarkClause(streamlet, flow, report);
}

/** As in resources/engines/spark/QueryTime.java, which leaves such a query's time to Spark. */
const watermarkClause = /\bWATERMARK\b.*\bDELAY\s+OF\s+INTERVAL\b/is;

function checkWatermarkClause(
  { name, shape: { runtime } }: AppStreamlet,
  flow: Dataflow,
  report: Report,
): void {
  if (runtime?.kind !== "spark") return;
  const inlet = flow.inputsOf(name)[0]?.topic.consumers.find(({ streamlet }) => streamlet === name);
  for (const [outlet, query] of Object.entries(runtime.sql)) {
    if (!watermarkClause.test(query)) continue;
    report
      .about({ streamlet: name })
      .warning(
        "event-time-inexact",
        `The query of \`${name}.${outlet}\` has a \`WATERMARK\` clause, whose time follows the fastest partition. It may drop records as late.`,
        inlet && placeOf(inlet),
        "Remove the clause, and name the inlet's time in `watermarks`.",
      );
  }
}

/** Searches upstream from all timekeepers at once, so that each topic is visited once. */
function feedsOf({ streamlets }: App, flow: Dataflow): Feed[] {
  const byName = new Map(streamlets.map((streamlet) => [streamlet.name, streamlet]));
  const reached = new Map<AppTopic, AppStreamlet>();
  for (const timekeeper of flow.timekeepers()) {
    const { runtime } = timekeeper.shape;
    for (const { port, topic } of flow.inputsOf(timekeeper.name))
      if (!reached.has(topic) && (!isSql(runtime) || own(runtime.watermarks, port)))
        reached.set(topic, timekeeper);
  }
  const feeds: Feed[] = [];
  for (const [topic, timekeeper] of reached)
    for (const outlet of topic.producers) {
      const producer = byName.get(outlet.streamlet);
      if (producer !== undefined) feeds.push({ outlet, producer, topic, timekeeper });
      for (const input of flow.inputsOf(outlet.streamlet))
        if (!reached.has(input.topic)) reached.set(input.topic, timekeeper);
    }
  return feeds;
}

function unfollowedRelays(feeds: readonly Feed[], flow: Dataflow): Gap[] {
  const unfollowed = feeds.filter(({ outlet, topic }) => flow.obstacle(outlet, topic) !== undefined);
  return [...groupBy(unfollowed, ({ producer }) => producer)]
    .filter(([producer]) => !keepsOrder(producer, flow))
    .map(([{ name, shape }, [feed]]) => {
      const [which, instead] = shape.runtime
        ? [
            `is a ${runtimeNames[shape.runtime.kind]} streamlet`,
            "Window before it, or write it in TypeScript.",
          ]
        : ["reads another Kafka cluster", "Window on that cluster, and copy the results."];
      const idle = isSql(feed.timekeeper.shape.runtime) ? "the idle timeout" : "`idle`";
      return {
        feed,
        cause: `Event time does not carry through \`${name}\`, which ${which}.`,
        cure: `${instead} Or have it read one partition straight from a source, and set ${idle} above its longest outage.`,
      };
    });
}

/** Whether it has no partitions to mix, and so is as good as a source. A join keeps the pace of its slower side. */
function keepsOrder({ name, shape: { runtime } }: AppStreamlet, flow: Dataflow): boolean {
  const topics = flow.inputsOf(name).map(({ topic }) => topic);
  const mayMerge = !isSql(runtime) || Object.values(runtime.sql).some((query) => /\bunion\b/i.test(query));
  const isInOrder = ({ partitions, pattern, producers }: AppTopic): boolean =>
    partitions === 1 && pattern === undefined && producers.every(({ streamlet }) => flow.isSource(streamlet));
  return topics.every(isInOrder) && !(topics.length > 1 && mayMerge);
}

function cycles(feeds: readonly Feed[], flow: Dataflow): Gap[] {
  const inCycle = feeds.filter(
    ({ producer, topic }) => flow.componentOf(producer.name) === flow.componentOf(topic),
  );
  return Array.from(groupBy(inCycle, ({ topic }) => flow.componentOf(topic)).values(), (cycle) => {
    const stateful = cycle.find(({ producer }) => producer.shape.state !== undefined);
    if (stateful === undefined)
      return {
        feed: cycle[0],
        cause: `Event time waits only a few laps for records in the cycle through \`${cycle[0].producer.name}\`.`,
        cure: "Repeat the work inside one streamlet, in place of the cycle.",
      };
    return {
      feed: { ...stateful, timekeeper: stateful.producer },
      cause: `\`${stateful.producer.name}\` has state and is in a cycle, so it cannot wait for the records that come round.`,
      cure: "Keep windows and joins in a streamlet after the cycle.",
    };
  });
}

/** What a followed relay writes says where it began, so it is not confused with the others' records. */
function sharedTopics(feeds: readonly Feed[], flow: Dataflow): Gap[] {
  const beginHere = feeds.filter(
    ({ outlet, topic }) => flow.isSource(outlet.streamlet) || flow.obstacle(outlet, topic) !== undefined,
  );
  return [...groupBy(beginHere, ({ topic }) => topic)].flatMap(([topic, [first, ...others]]) => {
    const feed = others.find(({ producer }) => producer !== first.producer);
    if (feed === undefined) return [];
    const names = [...new Set([first, ...others].map(({ producer }) => producer.name))];
    return {
      feed,
      cause: `The records of ${listOf(names)} mix in \`${topic.id}\`, where one may run ahead of another.`,
      cure: "Give each a topic of its own, and merge them in the streamlet that reads them.",
    };
  });
}
