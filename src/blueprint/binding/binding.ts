import { getOrCreate, groupBy, own, sortedRecord, withoutUndefined } from "../../common/collections.ts";
import { failure } from "../../problems/problem.ts";
import { suggest } from "../../problems/suggest.ts";
import type { SchemaDefinition } from "../../schema/schema.ts";
import type { Binding, InletBinding, OutletBinding, TopicBinding } from "../../streamlet/binding.ts";
import { portTyper, schemaText } from "../checks/schemas.ts";
import type { App, AppTopic, PortRef } from "../model/app.ts";
import { pathOf } from "../model/ports.ts";
import { upsertsOf } from "../revisions/readings.ts";
import { withState } from "./state-binding.ts";
import { statePlans } from "./state-plan.ts";
import { upstreamBinder } from "./upstream.ts";

/** Callers ask for each streamlet in turn, so what they share is worked out in one pass over the topics. */
const binders = new WeakMap<App, (streamlet: string) => Binding>();

/** A streamlet's share of an application. A pod restarts when it changes, so it holds nothing needless. */
export function bindingOf(app: App, streamlet: string): Binding {
  return getOrCreate(binders, app, () => binderOf(app))(streamlet);
}

function binderOf(app: App): (streamlet: string) => Binding {
  const all = bindAll(app);
  const withUpstream = upstreamBinder(app, all);
  const complete = new Map<string, Binding>();
  return (streamlet) => {
    const binding = all.get(streamlet);
    if (binding) return getOrCreate(complete, streamlet, () => withUpstream(binding));
    const hint = suggest(streamlet, all.keys(), "streamlets");
    throw failure("unknown-streamlet", `\`${app.id}\` has no streamlet \`${streamlet}\`.`, {
      streamlet,
      hint,
    });
  };
}

export function consumerGroup(appId: string, { consumer, connection }: AppTopic, inlet: PortRef): string {
  return consumer["group.id"] ?? connection["group.id"] ?? `${appId}.${inlet.streamlet}.${inlet.port}`;
}

function bindAll(app: App): Map<string, Binding> {
  const typed = portTyper(app);
  const starts = new Map(app.streamlets.map(({ name, starts = {} }) => [name, starts]));
  const inlets = app.topics.flatMap((topic) => {
    const schemas = groupBy(typed(topic, "outlet"), ({ schema }) => schemaText(schema.definition));
    const writers = Array.from(schemas.values(), ([first]): SchemaDefinition => first.schema.definition);
    const bound = { ...topicBinding(topic), producer: {} };
    return topic.consumers.map((ref): [PortRef, InletBinding] => [
      ref,
      {
        topic: bound,
        group: consumerGroup(app.id, topic, ref),
        deadLetters: `${app.id}.${ref.streamlet}.${ref.port}.dead-letters`,
        ...withoutUndefined({ start: own(starts.get(ref.streamlet) ?? {}, ref.port) }),
        writers,
      },
    ]);
  });
  const upserts = upsertsOf(app);
  const outlets = app.topics.flatMap((topic) =>
    topic.producers.map((ref): [PortRef, OutletBinding] => [
      ref,
      {
        topic: { ...topicBinding(topic), consumer: {} },
        ...withoutUndefined({ upserts: upserts.get(pathOf(ref)) }),
      },
    ]),
  );
  const [inletsOf, outletsOf] = [byStreamlet(inlets), byStreamlet(outlets)];
  const all = new Map<string, Binding>(
    app.streamlets.map(({ name, params, config, shape, onError }) => [
      name,
      {
        formatVersion: 1,
        app: app.id,
        streamlet: name,
        inlets: inletsOf(name),
        outlets: outletsOf(name),
        params,
        config,
        volumes: sortedRecord(Object.entries(shape.volumes).map(([volume, { path }]) => [volume, path])),
        ...(onError && { onError }),
      },
    ]),
  );
  for (const [name, plan] of statePlans(app)) all.set(name, withState(all.get(name) as Binding, plan));
  return all;
}

function byStreamlet<T>(ports: readonly [PortRef, T][]): (streamlet: string) => Record<string, T> {
  const groups = groupBy(ports, ([ref]) => ref.streamlet);
  return (streamlet) => sortedRecord(groups.get(streamlet)?.map(([ref, bound]) => [ref.port, bound]) ?? []);
}

function topicBinding({ id, cluster, producers, consumers, ...binding }: AppTopic): TopicBinding {
  return binding;
}
