import { groupBy, own } from "../../common/collections.ts";
import { listOf } from "../../problems/suggest.ts";
import type { App, AppTopic, PortRef } from "../model/app.ts";
import { placeOf } from "../model/places.ts";
import type { Report } from "../reading/report.ts";
import { pathOf } from "../wiring/ports.ts";
import type { StreamletClass } from "../wiring/streamlets.ts";

/** What an author must have declared for state and transactions to work. */
export function checkStateDeclared(
  className: string,
  { shape, place }: StreamletClass,
  report: Report,
): void {
  const inlets = Object.entries(shape.inlets).filter(([, { broadcast }]) => !broadcast);
  if (shape.exactlyOnce && inlets.length === 0) {
    const message = `\`${className}\` ${shape.state ? "has state" : "is exactly-once"}, but has no inlet whose offsets its transactions could commit.`;
    report.error("invalid-exactly-once", message, place, "Give it an inlet that is not `broadcast`.");
  }
  for (const [name] of shape.state ? inlets.filter(([, { key }]) => key === undefined) : []) {
    const message = `\`${className}\` has state, which is kept by key, but its inlet \`${name}\` has no key.`;
    report.error("state-without-key", message, place, 'Give it one: `inlet(Schema, { key: "field" })`.');
  }
  for (const name of Object.keys(shape.state ?? {}).filter(
    (state) => !/^[A-Za-z][A-Za-z\d-]{0,62}$/.test(state),
  )) {
    const message = `The state \`${name}\` of \`${className}\` has a name that cannot be part of a topic's.`;
    report.error(
      "invalid-name",
      message,
      place,
      "Use up to 63 letters, digits and hyphens, and start with a letter.",
    );
  }
}

/** One transaction holds a streamlet's offsets and outputs, so they must be on one cluster and on named topics. */
export function checkTransactions(
  { streamlets, topics }: Pick<App, "streamlets" | "topics">,
  general: Report,
): void {
  const shapes = new Map(streamlets.map(({ name, shape }) => [name, shape]));
  const takesPart = ({ streamlet, port }: PortRef, isInlet: boolean): boolean => {
    const shape = shapes.get(streamlet);
    return shape?.exactlyOnce === true && !(isInlet && own(shape.inlets, port)?.broadcast);
  };
  const ports = topics.flatMap((topic) =>
    [
      ...topic.consumers.filter((ref) => takesPart(ref, true)),
      ...topic.producers.filter((ref) => takesPart(ref, false)),
    ].map((ref) => ({ ref, topic })),
  );
  const clusterOf = ({ connection, cluster }: AppTopic): string => connection["bootstrap.servers"] ?? cluster;
  for (const [streamlet, used] of groupBy(ports, ({ ref }) => ref.streamlet)) {
    const report = general.about({ streamlet });
    const stray = used.find(({ topic }) => clusterOf(topic) !== clusterOf(used[0].topic));
    if (stray !== undefined) {
      const message = `\`${streamlet}\` is exactly-once, but ${listOf([used[0].topic.id, stray.topic.id])} are on different Kafka clusters, which no transaction can span.`;
      report.error(
        "invalid-exactly-once",
        message,
        placeOf(stray.ref),
        "Copy the records across with a streamlet of its own.",
      );
    }
    for (const { ref, topic } of used) {
      if (topic.pattern !== undefined) {
        const message = `\`${pathOf(ref)}\` is exactly-once, and so cannot read a \`topic.pattern\`.`;
        report.error(
          "invalid-exactly-once",
          message,
          placeOf(ref),
          "Gather the topics into one with a streamlet of its own.",
        );
      } else if (
        shapes.get(streamlet)?.state &&
        topic.consumers.includes(ref) &&
        "group.id" in { ...topic.connection, ...topic.consumer }
      ) {
        const message = `The \`group.id\` of \`${topic.id}\` has no effect on \`${streamlet}\`, whose inlets share one group because it has state.`;
        report.warning(
          "ignored-key",
          message,
          placeOf(ref),
          "To go on from another group's offsets, set the inlet's `start`.",
        );
      }
    }
  }
}
