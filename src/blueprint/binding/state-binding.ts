import { sortedRecord, withoutUndefined } from "../../common/collections.ts";
import type { Binding, InletBinding, TopicBinding } from "../../streamlet/binding.ts";
import { changelogName, type StatePlan } from "./state-plan.ts";

/** Small segments, as only closed ones are compacted, and a restore reads all that is not. */
const changelogSettings = {
  "cleanup.policy": "compact",
  "segment.bytes": "67108864",
  "segment.ms": "3600000",
};

/** Puts a streamlet's inlets into one group on the same partitions, and adds the topics that its state needs. */
export function withState(binding: Binding, { streamlet, group, partitions, inlets }: StatePlan): Binding {
  /** One of the streamlet's own, on the cluster of an inlet's topic and reached as that is. */
  const beside = (
    { topic }: InletBinding,
    name: string,
    settings: TopicBinding["settings"],
  ): TopicBinding => {
    const { "auto.offset.reset": _, ...consumer } = topic.consumer;
    const { "auto.offset.reset": __, ...connection } = topic.connection;
    return withoutUndefined({
      name,
      managed: true,
      partitions,
      replicas: topic.replicas,
      settings,
      connection,
      producer: {},
      consumer,
    });
  };
  const rebound = inlets.map(({ ref: { port }, repartition }): [string, InletBinding] => {
    const direct = binding.inlets[port] as InletBinding;
    if (repartition === undefined) return [port, { ...direct, group }];
    // It must take and keep whatever its source does.
    const settings = Object.entries(direct.topic.settings).filter(([key]) =>
      /^(?:max\.message\.bytes|retention\.ms)$/.test(key),
    );
    const topic = beside(direct, repartition, Object.fromEntries(settings));
    return [
      port,
      {
        topic,
        group,
        deadLetters: direct.deadLetters,
        writers: [],
        repartitions: { ...direct, group: `${group}.${port}` },
      },
    ];
  });
  const first = binding.inlets[inlets[0].ref.port] as InletBinding;
  const changelogs = Object.keys(streamlet.shape.state ?? {}).map((state): [string, TopicBinding] => [
    state,
    beside(first, changelogName(binding.app, binding.streamlet, state), changelogSettings),
  ]);
  return withoutUndefined({
    ...binding,
    inlets: { ...binding.inlets, ...Object.fromEntries(rebound) },
    changelogs: sortedRecord(changelogs),
    maxStateBytes: streamlet.maxStateBytes,
  });
}
