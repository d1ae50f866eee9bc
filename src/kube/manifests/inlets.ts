import type { AppStreamlet } from "../../blueprint/model/app.ts";
import type { Binding, InletBinding } from "../../streamlet/binding.ts";

/** The inlets whose partitions the replicas share. Of a broadcast inlet each reads all, and commits nothing. */
export function sharedInlets({ shape }: AppStreamlet, { inlets }: Binding): [string, InletBinding][] {
  return Object.entries(inlets).flatMap(([name, inlet]): [string, InletBinding][] => {
    if (shape.inlets[name]?.broadcast) return [];
    // The backlog of a repartitioned inlet may be on either side of its repartition topic.
    return inlet.repartitions
      ? [
          [name, inlet.repartitions],
          [`${name}-repartition`, inlet],
        ]
      : [[name, inlet]];
  });
}

/** How many replicas those inlets can keep busy. Only of managed topics do we know the partitions. */
export function usefulReplicas(streamlet: AppStreamlet, binding: Binding): number | undefined {
  const topics = sharedInlets(streamlet, binding).map(([, { topic }]) => topic);
  if (topics.length === 0 || topics.some(({ managed }) => !managed)) return undefined;
  return Math.max(...topics.map(({ partitions }) => partitions));
}
