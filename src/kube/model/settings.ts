import type { App } from "../../blueprint/model/app.ts";
import { defaultCluster, rootKeys } from "../../blueprint/model/names.ts";
import { maskSecrets } from "../../blueprint/model/secrets.ts";
import { sortedRecord } from "../../common/collections.ts";
import { parseText } from "../../hocon/parse.ts";
import { toPlain } from "../../hocon/plain.ts";
import { resolve } from "../../hocon/resolve.ts";
import type { HoconObject, HoconValue } from "../../hocon/value.ts";
import { error, type Problem, warning } from "../../problems/problem.ts";
import { listOf } from "../../problems/suggest.ts";
import type { Json, JsonObject } from "../../schema/schema.ts";

/** One line of configuration, resolved. The value is HOCON text, in which `1.10` and large numbers survive. */
export interface Setting {
  /** From the root key, as the user spelt that. */
  readonly path: readonly string[];
  readonly value: string;
}

/** What the user gave to one command. */
export interface GivenConfig {
  readonly configs: readonly HoconObject[];
  readonly kafka?: string;
}

export interface NextSettings {
  /** To verify with: what stays of the earlier configuration, then what was given. */
  readonly configs: readonly HoconObject[];
  /** All of it, to record. */
  readonly settings: readonly Setting[];
  readonly problems: readonly Problem[];
}

const clustersKey = "kafka-clusters";
const emptyObject = "{}";

const mergeHint = "New settings replace all of the old. Add --merge to keep those that they do not mention.";
const orphanHint = "This version has no such name. If it was renamed, give the setting under the new one.";

const inVain = error(
  "settings-ineffective",
  "None of the given settings has an effect, yet they would replace those that are deployed.",
  {
    hint: "Nothing was changed. Correct their keys, or give an empty --conf file to go back to the defaults.",
  },
);

/**
 * New configuration replaces the old, as in Cloudflow, unless `merge` is set. Cloudflow keeps Kafka clusters
 * apart from it, so a cluster stays until it is described anew, and its address until another is given.
 */
export function nextSettings(
  app: App,
  earlier: readonly Setting[],
  given: GivenConfig,
  merge: boolean,
): NextSettings {
  const all = given.configs.flatMap((config) => flatten([], config));
  const root = [...all.filter(isRooted), ...earlier][0]?.path[0] ?? "streamwright";
  const described = lastOfEach(all.flatMap((it) => (isRooted(it) ? [it] : fromOlderLayout(it, app, root))));
  const servers = {
    path: [root, clustersKey, defaultCluster, "bootstrap", "servers"],
    value: JSON.stringify(given.kafka),
  };
  const fresh =
    given.kafka === undefined ? described : [...described.filter((it) => !overlaps(it, servers)), servers];

  const describedClusters = new Set(described.map(clusterOf));
  const stays = (setting: Setting): boolean => {
    if (merge) return hasSubject(setting, app);
    if (clusterOf(setting) === undefined) return false;
    return !describedClusters.has(clusterOf(setting)) || keyOf(setting).endsWith(".bootstrap.servers");
  };
  const unmentioned = earlier.filter((setting) => !fresh.some((it) => overlaps(it, setting)));
  const kept = unmentioned
    .filter(stays)
    .map(({ path, value }) => ({ path: [root, ...path.slice(1)], value }));
  const dropped = unmentioned.filter((setting) => !stays(setting) && hasSubject(setting, app));
  const orphaned = merge ? unmentioned.filter((setting) => !stays(setting)) : [];
  // A forgotten or misspelt root key must not cost the only copy of the configuration.
  const hasRoot = given.configs.some(({ fields }) => rootKeys.some((key) => fields.has(key)));
  const isInVain = all.length > 0 && described.length === 0 && !hasRoot;
  return {
    configs: kept.length === 0 ? given.configs : [configOf(kept), ...given.configs],
    settings: [...kept, ...fresh],
    problems: [
      ...(isInVain && dropped.length > 0 ? [inVain] : droppedWarnings(dropped.map(keyOf))),
      ...droppedWarnings(orphaned.map(keyOf), orphanHint),
    ],
  };
}

/** Values by their whole key, in the order of the keys, fit to be shown. */
export function maskedSettings(settings: readonly Setting[]): JsonObject {
  // Masked as a whole, since a value may be known for a secret only by the name beside it.
  const masked = maskSecrets(toPlain(configOf(settings)) as JsonObject);
  const values = settings.map(({ path, value: text }): [string, Json] => {
    const value = path.reduce<Json>((parent, key) => (parent as JsonObject)[key] ?? null, masked);
    return [path.join("."), typeof value === "number" && String(value) !== text ? text : value];
  });
  return sortedRecord(values);
}

export function droppedWarnings(names: readonly string[], hint = mergeHint): Problem[] {
  if (names.length === 0) return [];
  return [warning("settings-dropped", `This drops what was deployed for ${listOf(names)}.`, { hint })];
}

function configOf(settings: readonly Setting[]): HoconObject {
  const lines = settings.map(
    ({ path, value }) => `${path.map((key) => JSON.stringify(key)).join(".")} = ${value}`,
  );
  return resolve([parseText(lines.join("\n"), "<deployed configuration>")], { env: {} });
}

function flatten(path: readonly string[], value: HoconValue): Setting[] {
  if (value.kind !== "object") return [{ path, value: textOf(value) }];
  // An empty section says nothing, but in a streamlet's free-form `config` an empty object is a value.
  if (value.fields.size === 0 && path.slice(0, -1)[3] === "config") return [{ path, value: emptyObject }];
  return [...value.fields].flatMap(([key, field]) => flatten([...path, key], field.value));
}

function textOf(value: HoconValue): string {
  if (value.kind === "number") return value.text;
  if (value.kind === "list") return `[${value.items.map(textOf).join(", ")}]`;
  if (value.kind !== "object") return JSON.stringify(toPlain(value));
  const fields = [...value.fields].map(([key, field]) => `${JSON.stringify(key)}: ${textOf(field.value)}`);
  return `{${fields.join(", ")}}`;
}

/** Below the root key. Kafka's properties are the same whether or not their dots are quoted. */
function keyOf({ path }: Setting): string {
  return path.slice(1).join(".");
}

function overlaps(a: Setting, b: Setting): boolean {
  const [short, long] = a.path.length < b.path.length ? [a, b] : [b, a];
  if (keyOf(a) === keyOf(b)) return true;
  // Objects merge, so an empty one takes nothing from the settings inside it.
  return (
    short.value !== emptyObject && short.path.every((key, depth) => depth === 0 || key === long.path[depth])
  );
}

/** A parameter may be given in both layouts, and as in verification the later one wins. */
function lastOfEach(settings: readonly Setting[]): Setting[] {
  return [...new Map(settings.map((setting) => [JSON.stringify(setting.path.slice(1)), setting])).values()];
}

function clusterOf({ path }: Setting): string | undefined {
  return path[1] === clustersKey ? path[2] : undefined;
}

/** Other keys serve only substitutions, which have been made. */
function isRooted({ path: [root = ""] }: Setting): boolean {
  return rootKeys.includes(root);
}

/** `<streamlet>.<parameter>`, as it is written today. */
function fromOlderLayout({ path: [name = "", key = ""], value }: Setting, app: App, root: string): Setting[] {
  const params = app.streamlets.find((streamlet) => streamlet.name === name)?.shape.params ?? {};
  return Object.hasOwn(params, key)
    ? [{ path: [root, "streamlets", name, "config-parameters", key], value }]
    : [];
}

/** The settings of a streamlet, a parameter, an inlet or a topic go when it does. */
function hasSubject(setting: Setting, { streamlets, topics }: App): boolean {
  const [, section, name, part, member = ""] = setting.path;
  if (section === "topics") return topics.some(({ id }) => keyOf(setting).startsWith(`topics.${id}.`));
  if (section !== "streamlets") return true;
  const shape = streamlets.find((streamlet) => streamlet.name === name)?.shape;
  if (shape === undefined) return false;
  if (part === "config-parameters") return Object.hasOwn(shape.params, member);
  return part !== "inlets" || Object.hasOwn(shape.inlets, member);
}
