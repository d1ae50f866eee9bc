import type { AppStreamlet } from "../../blueprint/app.ts";
import type { Binding, InletBinding } from "../../streamlet/binding.ts";

/** The inlets whose partitions the replicas share. Of a broadcast inlet each reads all, and commits nothing. */
export function sharedInlets({ shape }: AppStreamlet, { inlets }: Binding): [string, InletBinding][] {
  return Object.entries(inlets).filter(([name]) => !shape.inlets[name]?.broadcast);
}

/** How many replicas those inlets can keep busy. Only of managed topics do we know the partitions. */
export function usefulReplicas(streamlet: AppStreamlet, binding: Binding): number | undefined {
  const topics = sharedInlets(streamlet, binding).map(([, { topic }]) => topic);
  if (topics.length === 0 || topics.some(({ managed }) => !managed)) return undefined;
  return Math.max(...topics.map(({ partitions }) => partitions));
}
