import type { Binding, InletBinding, OutletBinding } from "../../streamlet/binding.ts";
import { type Inlet, outlet } from "../../streamlet/ports.ts";
import { type Streamlet, streamlet } from "../../streamlet/streamlet.ts";

/** The streamlet that fills an inlet's repartition topic. It runs beside the one that reads it. */
export function repartitioner(name: string, inlet: Inlet, parent: Binding): [Streamlet, Binding] {
  const { topic, repartitions } = parent.inlets[name] as InletBinding;
  const shuffle = streamlet({
    inlets: { [name]: inlet },
    outlets: { repartition: { ...outlet(inlet.schema), key: inlet.key } },
    exactlyOnce: true,
    logic: ({ inlets, outlets }) => inlets[name]?.to(outlets.repartition),
  });
  const inlets = { [name]: repartitions as InletBinding };
  const isFollowed =
    repartitions?.relayed || Object.values(parent.outlets).some((each) => each.feedsEventTime);
  const repartition: OutletBinding = {
    topic,
    marksOrigin: true,
    ...(isFollowed && { feedsEventTime: true }),
  };
  return [shuffle, { ...parent, inlets, outlets: { repartition }, changelogs: {} }];
}
