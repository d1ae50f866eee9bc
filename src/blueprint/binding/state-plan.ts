import { compareText, groupBy, own } from "../../common/collections.ts";
import type { PortShape } from "../../streamlet/shape.ts";
import type { App, AppStreamlet, AppTopic, PortRef } from "../model/app.ts";

/** How the inlets of a streamlet with state are brought to the same partitions. */
export interface StatePlan {
  readonly streamlet: AppStreamlet;
  readonly group: string;
  readonly partitions: number;
  /** By name. Broadcast inlets have no part in it. */
  readonly inlets: readonly [PlannedInlet, ...PlannedInlet[]];
}

interface PlannedInlet {
  readonly ref: PortRef;
  readonly key: PortShape["key"];
  readonly topic: AppTopic;
  /** The name of its repartition topic, if it needs one. */
  readonly repartition: string | undefined;
}

export function changelogName(appId: string, streamlet: string, state: string): string {
  return `${appId}.${streamlet}.${state}.changelog`;
}

/** By streamlet. It follows from the wiring alone, so it is not stored. */
export function statePlans({ id, streamlets, topics }: App): ReadonlyMap<string, StatePlan> {
  const byName = new Map(streamlets.map((streamlet) => [streamlet.name, streamlet]));
  const portOf = ({ streamlet, port }: PortRef, side: "inlets" | "outlets"): PortShape | undefined =>
    own(byName.get(streamlet)?.shape[side] ?? {}, port);
  const inputs = topics
    .flatMap((topic) => topic.consumers.map((ref) => ({ ref, topic, key: portOf(ref, "inlets")?.key })))
    .filter(({ ref }) => byName.get(ref.streamlet)?.shape.state && !portOf(ref, "inlets")?.broadcast)
    .sort((a, b) => compareText(a.ref.port, b.ref.port));

  /** Two functions cannot be compared, and of a topic that others write nothing is known. */
  const isKeyedAlready = ({ topic, key }: (typeof inputs)[number]): boolean =>
    key?.kind === "field" &&
    topic.managed &&
    topic.producers.length > 0 &&
    topic.producers.every((producer) => {
      const written = portOf(producer, "outlets")?.key;
      return written?.kind === "field" && written.field === key.field;
    });

  const plans = new Map<string, StatePlan>();
  for (const [name, inlets] of groupBy(inputs, ({ ref }) => ref.streamlet)) {
    const keyed = inlets.filter(isKeyedAlready);
    const { partitions } = (keyed[0] ?? inlets[0]).topic;
    const planned = inlets.map((inlet) => {
      // One group cannot read a topic twice, so only the first inlet on it reads it directly.
      const isDirect =
        inlet === keyed.find(({ topic }) => topic === inlet.topic) && inlet.topic.partitions === partitions;
      return { ...inlet, repartition: isDirect ? undefined : `${id}.${name}.${inlet.ref.port}.repartition` };
    });
    plans.set(name, {
      streamlet: byName.get(name) as AppStreamlet,
      group: `${id}.${name}`,
      partitions,
      inlets: planned as [PlannedInlet],
    });
  }
  return plans;
}
