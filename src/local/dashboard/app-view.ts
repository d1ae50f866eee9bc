import { bindingOf } from "../../blueprint/binding/binding.ts";
import type { App, AppStreamlet, AppTopic, PortRef } from "../../blueprint/model/app.ts";
import { maskSecrets } from "../../blueprint/model/secrets.ts";
import { exampleOf } from "../../schema/describe/example.ts";
import { outlineOf } from "../../schema/describe/outline.ts";
import type { SchemaDefinition } from "../../schema/schema.ts";
import { runtimeNames } from "../../streamlet/runtime-shape.ts";
import { pictureOf } from "./picture.ts";
import type { AppView, StreamletView, TopicView } from "./views.ts";

const units: Readonly<Record<string, string>> = { duration: " ms", size: " bytes" };

export function appView(app: App, revision: number, kafka: string | null): AppView {
  const repartitions = repartitionsOf(app).map(
    ({ id, name, ...reader }): TopicView => ({
      id,
      name,
      producers: [reader],
      consumers: [reader],
      closed: "It holds an inlet's records by their new key. Only its streamlet reads and writes it.",
    }),
  );
  return {
    revision,
    name: app.id,
    kafka,
    picture: pictureOf(app),
    streamlets: app.streamlets.map((streamlet) => streamletView(streamlet, app.topics)),
    topics: [...app.topics.map((topic) => topicView(topic, app)), ...repartitions],
  };
}

/** The topics that are added before inlets, each with its name in the graph and in Kafka. */
export function repartitionsOf(app: App): (PortRef & { readonly id: string; readonly name: string })[] {
  return app.streamlets.flatMap(({ name: streamlet }) =>
    Object.entries(bindingOf(app, streamlet).inlets)
      .filter(([, { repartitions }]) => repartitions !== undefined)
      .map(([port, { topic }]) => ({
        streamlet,
        port,
        id: `${streamlet}.${port}.repartition`,
        name: topic.name,
      })),
  );
}

function streamletView(
  { name, className, shape, params }: AppStreamlet,
  topics: App["topics"],
): StreamletView {
  const ports = (side: "producers" | "consumers"): StreamletView["inlets"] =>
    topics.flatMap((topic) =>
      topic[side]
        .filter(({ streamlet }) => streamlet === name)
        .map(({ port }) => ({ port, topic: topic.id })),
    );
  return {
    name,
    className,
    description: shape.description,
    runtime: shape.runtime && runtimeNames[shape.runtime.kind],
    params: Object.entries(maskSecrets(params)).map(([key, value]) => ({
      name: key,
      value: JSON.stringify(value) + (units[shape.params[key]?.type ?? ""] ?? ""),
      description: shape.params[key]?.description,
    })),
    inlets: ports("consumers"),
    outlets: ports("producers"),
  };
}

function topicView({ id, name, pattern, producers, consumers }: AppTopic, app: App): TopicView {
  const side = producers.length > 0 ? "outlets" : "inlets";
  const first = producers[0] ?? consumers[0];
  const owner = app.streamlets.find((streamlet) => streamlet.name === first?.streamlet);
  const definition = first && owner?.shape[side][first.port]?.schema.definition;
  let closed: string | undefined;
  if (pattern !== undefined) closed = "It is a pattern, and not one topic.";
  else if (definition === undefined) closed = "No streamlet uses it, so its schema is not known.";
  return {
    id,
    name: pattern ?? name,
    producers,
    consumers,
    schema: definition && schemaView(definition),
    closed,
  };
}

function schemaView(definition: SchemaDefinition): TopicView["schema"] {
  return {
    name: definition.name,
    text: outlineOf(definition),
    example: JSON.stringify(exampleOf(definition), null, 2),
  };
}
