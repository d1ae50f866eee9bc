import { groupBy, own } from "../../common/collections.ts";
import { listOf } from "../../problems/suggest.ts";
import { type App, clusterOf, type PortRef } from "../model/app.ts";
import { pathOf, placeOf } from "../model/ports.ts";
import type { Report } from "../reading/report.ts";

/** One transaction holds a streamlet's offsets and outputs, so they must be on one cluster and on named topics. */
export function checkTransactions({ streamlets, topics }: App, general: Report): void {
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
  for (const [streamlet, used] of groupBy(ports, ({ ref }) => ref.streamlet)) {
    const report = general.about({ streamlet });
    const refuse = (port: PortRef, message: string, hint: string): undefined =>
      report.error("invalid-exactly-once", message, placeOf(port), hint);
    const stray = used.find(({ topic }) => clusterOf(topic) !== clusterOf(used[0].topic));
    if (stray !== undefined) {
      const message = `\`${streamlet}\` is exactly-once, but ${listOf([used[0].topic.id, stray.topic.id])} are on different Kafka clusters, which no transaction can span.`;
      refuse(stray.ref, message, "Copy the records across with a streamlet of its own.");
    }
    for (const { ref, topic } of used) {
      if (topic.pattern !== undefined) {
        const message = `\`${pathOf(ref)}\` is exactly-once, and so cannot read a \`topic.pattern\`.`;
        refuse(ref, message, "Gather the topics into one with a streamlet of its own.");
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
