import { bindingOf } from "../../blueprint/binding/binding.ts";
import type { AppStreamlet } from "../../blueprint/model/app.ts";
import { mapValues } from "../../common/collections.ts";
import { sum } from "../../common/numbers.ts";
import { type Flows, total } from "../../runtime/process/metrics-reading.ts";
import type { RunningApp } from "../reloader.ts";
import { withTimeout } from "./timeout.ts";

/** Null where it is not known. */
export interface InletLag {
  /** On the inlet's topic in the blueprint. */
  readonly source: number | null;
  /** On the repartition topic that follows that, if there is one. */
  readonly repartition: number | null;
}

/**
 * How far behind each inlet is. `flows` are the metrics of all the replicas, if all have answered. The groups know
 * what those do not: the lag while a replica is down, and the lag before a repartition.
 */
export async function inletLags(
  { name, shape }: AppStreamlet,
  { app, access }: RunningApp,
  flows: readonly Flows[] | undefined,
): Promise<Record<string, InletLag>> {
  const { inlets } = bindingOf(app, name);
  const needsGroups = Object.entries(inlets).some(
    ([inlet, { repartitions }]) => !shape.inlets[inlet]?.broadcast && (!flows || repartitions),
  );
  const offsets = needsGroups ? await withTimeout(access.offsets({ inlet: name })).catch(() => []) : [];

  return mapValues(inlets, ({ topic, repartitions }, inlet) => {
    const reported = flows ? total(flows, "inlets", "lag", inlet) : null;
    // Each replica reads the whole of a broadcast inlet.
    if (flows && shape.inlets[inlet]?.broadcast)
      return { source: reported && Math.ceil(reported / flows.length), repartition: null };
    const rows = offsets.filter((row) => row.inlet === `${name}.${inlet}`);
    const committed = (isOn: (topic: string) => boolean): number | null =>
      knownSum(rows.filter((row) => isOn(row.topic)).map(({ lag }) => lag));
    if (!repartitions) return { source: flows ? reported : committed(() => true), repartition: null };
    return {
      source: committed((each) => each !== topic.name),
      repartition: flows ? reported : committed((each) => each === topic.name),
    };
  });
}

/** Of those that are known; null if none is. */
export function knownSum(figures: readonly (number | null)[]): number | null {
  const known = figures.filter((figure) => figure !== null);
  return known.length > 0 ? sum(known) : null;
}
