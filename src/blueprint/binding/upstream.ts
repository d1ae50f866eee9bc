import { mapValues, own, sortedRecord } from "../../common/collections.ts";
import type { Binding, InletBinding, UpstreamProducer, UpstreamTopic } from "../../streamlet/binding.ts";
import type { App } from "../model/app.ts";
import { Dataflow } from "./dataflow.ts";

/** Tells each streamlet that may keep event time what lies upstream of it, and tells those that they are followed. */
export function withUpstream(app: App, bindings: ReadonlyMap<string, Binding>): Map<string, Binding> {
  const flow = new Dataflow(app);
  const upstreams = new Map(flow.timekeepers().map(({ name }) => [name, upstreamOf(name, flow, bindings)]));
  const topics = [...upstreams.values()].flatMap((upstream) => Object.entries(upstream));
  const followed = new Set(
    topics.flatMap(([, { producers }]) => producers.map(({ streamlet, outlet }) => `${streamlet}.${outlet}`)),
  );

  function complete(binding: Binding): Binding {
    const { streamlet } = binding;
    const upstream = upstreams.get(streamlet) ?? {};
    const isFollowed = (outlet: string): boolean => followed.has(`${streamlet}.${outlet}`);
    const needsOrigins = upstreams.has(streamlet) || Object.keys(binding.outlets).some(isFollowed);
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
  }
  return new Map([...bindings].map(([name, binding]) => [name, complete(binding)]));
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
