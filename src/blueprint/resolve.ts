import { compareText, withoutUndefined } from "../common/collections.ts";
import { fromPlain } from "../hocon/plain.ts";
import type { Settings } from "./config/configuration.ts";
import { readConfiguration } from "./config/layers.ts";
import { resolveStreamlets } from "./config/streamlets.ts";
import { resolveTopics } from "./config/topics.ts";
import { mergeLayers } from "./kafka/topic-layer.ts";
import type { App } from "./model/app.ts";
import { createReport, type Report } from "./reading/report.ts";
import { readFields, settingOf } from "./reading/setting.ts";
import type { Streamlet, Streamlets, WiringSections } from "./wiring/blueprint.ts";
import { checkCycles } from "./wiring/cycles.ts";
import { declaredToJson, readDeclared } from "./wiring/declared.ts";
import { wire } from "./wiring/wiring.ts";

/** An application before configuration, whether it comes from a blueprint or from a build. */
export interface Source
  extends Pick<App, "id" | "version" | "image" | "engineImages" | "carriesEventTime" | "withheld"> {
  readonly streamlets: Streamlets;
  readonly sections: WiringSections;
}

/** What is left of an application when its configuration is taken away. */
type Unconfigured = Omit<App, "formatVersion" | "streamlets" | "topics"> & {
  readonly streamlets: readonly Omit<Streamlet, "place">[];
};

/** The one resolver behind every command. What it returns is whole only if it reported no error. */
export function resolveApp(source: Source, settings: Settings, report: Report): App {
  const { id, version, image, engineImages, carriesEventTime, withheld, streamlets } = source;
  const declared = readDeclared(id, source.sections, streamlets);
  const topicIds = new Set(declared.topics.map((topic) => topic.id));
  const configuration = readConfiguration(settings, { streamlets, topicIds }, report);
  const layered = declared.topics.map((topic) => ({
    ...topic,
    layer: mergeLayers([topic.layer, ...(configuration.topics.get(topic.id) ?? [])]),
  }));
  const isPartial = declared.isPartial || configuration.hasLostPorts === true;
  const wired = wire({ ...declared, topics: layered, isPartial }, streamlets, report);
  checkCycles(wired, report);
  const context = { streamlets, clusters: configuration.clusters, purpose: settings.purpose, withheld };
  const topics = resolveTopics(wired, context, report);
  const configured = resolveStreamlets(streamlets, topics, configuration, settings, report);
  return withoutUndefined({
    formatVersion: 1,
    id,
    version,
    image,
    engineImages,
    carriesEventTime,
    streamlets: configured.sort((a, b) => compareText(a.name, b.name)),
    topics: topics.sort((a, b) => compareText(a.id, b.id)),
    declared: declaredToJson(declared),
    withheld,
  });
}

/** What is wrong with it is for `reconfigure` to say: configuration may yet complete its wiring. */
export function withoutConfiguration(app: Unconfigured): App {
  const report = createReport();
  return resolveApp(sourceOf(app, report), { purpose: "build" }, report);
}

export function sourceOf(app: Unconfigured, report: Report): Source {
  const place = { file: `<blueprint of ${app.id}>` };
  const declared = settingOf(fromPlain(app.declared, place), "blueprint", report);
  return {
    ...app,
    streamlets: new Map(app.streamlets.map((streamlet) => [streamlet.name, { ...streamlet, place }])),
    sections: readFields(declared, ["topics", "connections"]),
  };
}
