import { sortedRecord } from "../../common/collections.ts";
import type { HoconValue } from "../../hocon/value.ts";
import type { Place } from "../../problems/problem.ts";
import type { Json, JsonObject } from "../../schema/schema.ts";
import { isTopicSection, readTopicLayer, type TopicLayer } from "../kafka/topic-layer.ts";
import { about, isSet, readDotted, type Setting, scalarText } from "../reading/setting.ts";
import type { Streamlets, WiringSections } from "./blueprint.ts";

/** The blueprint's wiring in either form, before configuration is applied. */
export interface Declared {
  readonly form: "topics" | "connections";
  readonly topics: readonly DeclaredTopic[];
  /** `outlet = [inlets]`. */
  readonly connections: readonly Setting[];
  /** Whether a part could not be read, so that a port which seems unconnected may not be. */
  readonly isPartial: boolean;
}

export interface DeclaredTopic {
  readonly id: string;
  /** Its name in Kafka unless `topic.name` gives another. */
  readonly defaultName: string;
  readonly place: Place;
  readonly layer: TopicLayer;
}

export function readDeclared(appId: string, sections: WiringSections, streamlets: Streamlets): Declared {
  const isOlderForm = isSet(sections.connections) && !isSet(sections.topics);
  const section = isOlderForm ? sections.connections : sections.topics;
  const isPartial =
    isSet(section) && (section.value.kind !== "object" || isSet(sections.connections) !== isOlderForm);
  if (isOlderForm) {
    const connections = readDotted(section).filter(isSet);
    return { form: "connections", topics: outletTopics(appId, streamlets), connections, isPartial };
  }
  const entries = readDotted(section, isTopicSection).filter(isSet);
  return {
    form: "topics",
    topics: entries.map((entry) => ({
      id: entry.key,
      defaultName: entry.key,
      place: entry.keyPlace,
      layer: readTopicLayer(about(entry, { topic: entry.key })),
    })),
    connections: [],
    isPartial: isPartial || entries.some(({ value }) => value.kind !== "object"),
  };
}

/** As `App.declared`: a blueprint's own sections, with flat keys and with text for every value. */
export function declaredToJson({ form, topics, connections }: Declared): JsonObject {
  if (form === "connections") {
    return { connections: sortedRecord(connections.map(({ key, value }) => [key, portList(value)])) };
  }
  const flat = (layer: TopicLayer): JsonObject =>
    sortedRecord(Array.from(layer, ([key, { text, value }]) => [key, text ?? portList(value)]));
  return { topics: sortedRecord(topics.map(({ id, layer }) => [id, flat(layer)])) };
}

function portList(value: HoconValue): Json {
  return value.kind === "list" ? value.items.flatMap((item) => scalarText(item) ?? []) : null;
}

function outletTopics(appId: string, streamlets: Streamlets): DeclaredTopic[] {
  return [...streamlets.values()].flatMap(({ name, place, shape }) =>
    Object.keys(shape?.outlets ?? {}).map((outlet) => ({
      id: `${name}.${outlet}`,
      defaultName: `${appId}.${name}.${outlet}`,
      place,
      layer: new Map(),
    })),
  );
}
