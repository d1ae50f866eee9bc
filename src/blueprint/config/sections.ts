import { getOrCreate } from "../../common/collections.ts";
import { closest, suggest } from "../../problems/suggest.ts";
import type { StreamletShape } from "../../streamlet/shape.ts";
import {
  ignoredKey,
  isSet,
  overlay,
  readChildren,
  readFields,
  readValid,
  type Setting,
  unknownKey,
} from "../reading/setting.ts";
import type { Layer, ProcessSection, StreamletSection } from "./configuration.ts";

const streamletKeys = [
  "config-parameters",
  "config",
  "kubernetes",
  "volume-mounts",
  "on-error",
  "inlets",
  "max-state-size",
] as const;

export function sectionOf(streamlet: string, { configuration }: Layer): StreamletSection {
  return getOrCreate(configuration.streamlets, streamlet, () => ({ params: new Map(), volumes: new Map() }));
}

export function applyProcessSection({ config, kubernetes }: ProcessSection, section: ProcessSection): void {
  section.config = overlay(section.config, config);
  section.kubernetes = overlay(section.kubernetes, kubernetes);
}

/** Applies `streamlets.<name>`. */
export function applyStreamletSection(setting: Setting, layer: Layer): void {
  if (!isSet(setting)) layer.configuration.streamlets.delete(setting.key);
  const section = sectionOf(setting.key, layer);
  const shape = layer.streamlets.get(setting.key)?.shape;
  const fields = readFields(setting, streamletKeys, (other) => {
    if (shape === undefined || !Object.hasOwn(shape.params, other.key))
      return unknownKey(other, streamletKeys);
    const hint = `It is a parameter: write \`config-parameters.${other.key}\`.`;
    other.report.error("unknown-key", `\`${other.path}\` is not a setting.`, other.keyPlace, hint);
    return applyParam(other, shape, section, layer);
  });
  if (isEmpty(setting))
    ignoredKey(setting, "Give it `config-parameters`, `config` or `kubernetes`, or remove it.");
  applyProcessSection(fields, section);
  section.onError = overlay(section.onError, fields["on-error"]);
  section.maxStateSize = fields["max-state-size"] ?? section.maxStateSize;
  section.inlets = overlay(section.inlets, fields.inlets);
  if (shape === undefined) return;
  if (fields["config-parameters"]?.value.kind === "null") section.params.clear();
  if (fields["volume-mounts"]?.value.kind === "null") section.volumes.clear();
  const applying = (group: Setting | undefined): Setting[] => applicable(group, setting.key, layer);
  for (const param of applying(fields["config-parameters"])) applyParam(param, shape, section, layer);
  for (const volume of applying(fields["volume-mounts"])) applyVolume(volume, shape, section, layer);
}

/** Applies the older layout, `<name> { <parameter or volume> = value }`, passing over other keys if `isLax`. */
export function applyLegacySection(setting: Setting, layer: Layer, isLax: boolean): void {
  const shape = layer.streamlets.get(setting.key)?.shape;
  if (shape === undefined) return;
  const section = sectionOf(setting.key, layer);
  const names = [...Object.keys(shape.params), ...Object.keys(shape.volumes)];
  for (const child of applicable(setting, setting.key, layer)) {
    const meant = closest(child.key, names);
    if (meant !== undefined && !Object.hasOwn(shape.params, meant)) applyVolume(child, shape, section, layer);
    else if (meant !== undefined) applyParam(child, shape, section, layer);
    else if (streamletKeys.some((key) => key === child.key)) {
      ignoredKey(child, `Write \`streamwright.streamlets.${child.path}\`.`);
    } else if (!isLax) applyParam(child, shape, section, layer);
  }
}

/** The settings in a group, less those that only the class has, where a test runs another in its place. */
function applicable(group: Setting | undefined, streamlet: string, { streamlets }: Layer): Setting[] {
  const { shape, replaced } = streamlets.get(streamlet) ?? {};
  const declares = (each: StreamletShape | undefined, key: string): boolean =>
    each !== undefined && (Object.hasOwn(each.params, key) || Object.hasOwn(each.volumes, key));
  return readChildren(group).filter(({ key }) => declares(shape, key) || !declares(replaced, key));
}

function applyParam(
  setting: Setting,
  shape: StreamletShape,
  { params }: StreamletSection,
  layer: Layer,
): void {
  const { key, path, keyPlace, value, report } = setting;
  const names = Object.keys(shape.params);
  const meant = Object.hasOwn(shape.params, key) ? key : closest(key, names);
  if (meant === key) {
    // Files reach us merged, so the two layouts of one parameter can come in either order.
    const rival = params.get(key);
    if (rival?.layer === layer && (rival.serial ?? 0) > (setting.serial ?? 0)) return;
    if (isSet(setting)) params.set(key, { ...setting, layer });
    else params.delete(key);
  } else if (meant === undefined && (value.kind === "object" || key.includes("."))) {
    // Cloudflow lets dotted keys through undeclared, so files have them.
    ignoredKey(setting, "It is not a declared parameter. Free-form settings go under `config`.");
  } else {
    const message = `\`${path}\` is not a parameter of this streamlet.`;
    report.error("unknown-parameter", message, keyPlace, suggest(key, names, "parameters"));
    if (meant !== undefined && isSet(setting) && !params.has(meant)) params.set(meant, setting);
  }
}

function applyVolume(
  setting: Setting,
  shape: StreamletShape,
  { volumes }: StreamletSection,
  layer: Layer,
): void {
  const { key, path, keyPlace, report } = setting;
  if (!Object.hasOwn(shape.volumes, key)) {
    const message = `\`${path}\` is not a volume of this streamlet.`;
    report.error("unknown-volume", message, keyPlace, suggest(key, Object.keys(shape.volumes), "volumes"));
    return;
  }
  if (layer.purpose === "deploy" || (layer.purpose === "check" && !layer.isLocal)) {
    report[layer.purpose === "deploy" ? "error" : "warning"](
      "local-only-setting",
      `\`${path}\` names a folder on this machine, which \`deploy\` cannot use.`,
      keyPlace,
      `Move it to \`local.conf\`, and deploy with \`--volume-mount <streamlet>.${key}=<claim>\`.`,
    );
  }
  const folder = readValid(setting, {
    test: Boolean,
    expected: "a folder",
    hint: "Write its path, in quotes.",
  });
  if (folder === undefined) volumes.delete(key);
  else volumes.set(key, folder);
}

function isEmpty({ value }: Setting): boolean {
  return (
    value.kind === "object" &&
    [...value.fields.values()].every(
      (field) => field.value.kind === "object" && field.value.fields.size === 0,
    )
  );
}
