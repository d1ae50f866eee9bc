import { fromPlain } from "../hocon/plain.ts";
import type { Place } from "../problems/problem.ts";
import type { App } from "./app.ts";
import type { WiringSections } from "./blueprint.ts";
import { readConfiguration, type Settings } from "./config/layers.ts";
import { resolveStreamlets } from "./config/streamlets.ts";
import { mergeLayers, type TopicLayer } from "./config/topic-layer.ts";
import { resolveTopics } from "./config/topics.ts";
import { checkCycles } from "./cycles.ts";
import { type DeclaredTopic, declaredToJson, readDeclared } from "./declared.ts";
import { compareText, withoutUndefined } from "./records.ts";
import type { Report } from "./report.ts";
import { readFields, settingOf } from "./setting.ts";
import type { Streamlet, Streamlets } from "./streamlets.ts";
import { wire } from "./wiring.ts";

/** An application before configuration, whether it comes from a blueprint or from a build. */
export interface Source extends Pick<App, "id" | "version" | "image" | "withheld"> {
  readonly streamlets: Streamlets;
  readonly sections: WiringSections;
}

/** What is left of an application when its configuration is taken away. */
export type Unconfigured = Omit<App, "formatVersion" | "streamlets" | "topics"> & {
  readonly streamlets: readonly Omit<Streamlet, "place">[];
};

/** The one resolver behind every command. What it returns is whole only if it reported no error. */
export function resolveApp(source: Source, settings: Settings, report: Report): App {
  const { id, version, image, withheld, streamlets } = source;
  const declared = readDeclared(id, source.sections, streamlets);
  const topicIds = new Set(declared.topics.map((topic) => topic.id));
  const configuration = readConfiguration(settings, { streamlets, topicIds }, report);
  const layerOf = (topic: DeclaredTopic): TopicLayer =>
    mergeLayers([topic.layer, ...(configuration.topics.get(topic.id) ?? [])]);
  const wired = wire(declared, layerOf, streamlets, report);
  checkCycles(wired, report);
  const context = { clusters: configuration.clusters, purpose: settings.purpose, withheld: withheld ?? [] };
  const topics = resolveTopics(wired, context, report);
  const configured = resolveStreamlets(streamlets, topics, configuration, settings, report);
  return withoutUndefined({
    formatVersion: 1,
    id,
    version,
    image,
    streamlets: configured.sort((a, b) => compareText(a.name, b.name)),
    topics: topics.sort((a, b) => compareText(a.id, b.id)),
    declared: declaredToJson(declared),
    withheld,
  });
}

/** `place` stands in for the blueprint, which is no longer at hand. */
export function sourceOf(app: Unconfigured, place: Place, report: Report): Source {
  const declared = settingOf(fromPlain(app.declared, place), "blueprint", report);
  return {
    ...app,
    streamlets: new Map(app.streamlets.map((streamlet) => [streamlet.name, { ...streamlet, place }])),
    sections: readFields(declared, ["topics", "connections"]),
  };
}
