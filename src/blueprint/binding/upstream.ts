import { mapValues, own, sortedRecord } from "../../common/collections.ts";
import type { Binding, InletBinding, UpstreamProducer, UpstreamTopic } from "../../streamlet/binding.ts";
import type { App } from "../model/app.ts";
import { Dataflow } from "../model/dataflow.ts";
import { pathOf } from "../model/ports.ts";

/**
 * Tells a streamlet that may keep event time what lies upstream of it, and tells those that they are followed. That
 * can be most of the application, so it is worked out only for the streamlets that are asked for.
 */
export function upstreamBinder(
  app: App,
  bindings: ReadonlyMap<string, Binding>,
): (binding: Binding) => Binding {
  // Its pods would restart for nothing.
  if (!app.carriesEventTime) return (binding) => binding;
  const flow = new Dataflow(app);
  const timekeepers = new Set(flow.timekeepers().map(({ name }) => name));
  const followed = new Set(Array.from(flow.allFollowed(), pathOf));

  return (binding) => {
    const { streamlet } = binding;
    const upstream = timekeepers.has(streamlet) ? upstreamOf(streamlet, flow, bindings) : {};
    const isFollowed = (port: string): boolean => followed.has(pathOf({ streamlet, port }));
    const needsOrigins = timekeepers.has(streamlet) || Object.keys(binding.outlets).some(isFollowed);
    const relayed = new Set(
      flow
        .inputsOf(streamlet)
        .filter(({ topic }) => needsOrigins && flow.relaysInto(topic, streamlet).length > 0)
        .map(({ port }) => port),
    );
    return {
      ...binding,
      inlets: mapValues(binding.inlets, (inlet, port) => (relayed.has(port) ? asRelayed(inlet) : inlet)),
      outlets: mapValues(binding.outlets, (outlet, port) =>
        isFollowed(port) ? { ...outlet, feedsEventTime: true as const } : outlet,
      ),
      ...(Object.keys(upstream).length > 0 && { upstream }),
    };
  };
}

function asRelayed(inlet: InletBinding): InletBinding {
  return {
    ...inlet,
    relayed: true,
    ...(inlet.repartitions && { repartitions: asRelayed(inlet.repartitions) }),
  };
}

function upstreamOf(
  follower: string,
  flow: Dataflow,
  bindings: ReadonlyMap<string, Binding>,
): Record<string, UpstreamTopic> {
  const found = new Map<string, UpstreamTopic>();
  const inputOf = ({ topic, group }: InletBinding): UpstreamProducer["inputs"][number] => ({
    topic: topic.name,
    group,
  });
  for (const topic of flow.topicsBefore(follower)) {
    const producers = flow.followed(topic, follower).map(({ streamlet, port }): UpstreamProducer => {
      const { inlets, changelogs } = bindings.get(streamlet) as Binding;
      const inputs = flow.inputsOf(streamlet).map((input) => own(inlets, input.port) as InletBinding);
      for (const { topic: repartition, repartitions } of inputs) {
        if (repartitions === undefined) continue;
        const repartitioner = { streamlet, outlet: "repartition", inputs: [inputOf(repartitions)] };
        found.set(repartition.name, { producers: [repartitioner] });
      }
      return { streamlet, outlet: port, ...(changelogs && { stateful: true }), inputs: inputs.map(inputOf) };
    });
    if (topic.pattern !== undefined) found.set(topic.name, { pattern: topic.pattern, producers });
    else if (producers.length > 0) found.set(topic.name, { producers });
  }
  return sortedRecord(found);
}
