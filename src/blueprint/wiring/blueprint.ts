import { isUnresolved } from "../../hocon/resolve.ts";
import type { HoconObject, HoconValue } from "../../hocon/value.ts";
import type { Place } from "../../problems/problem.ts";
import { closest } from "../../problems/suggest.ts";
import type { AppStreamlet } from "../model/app.ts";
import { isLabel, labelHint, rootKeys } from "../model/names.ts";
import { createReport, type Report } from "../reading/report.ts";
import {
  about,
  ignoredKey,
  isSet,
  readChildren,
  readDotted,
  readFields,
  type Setting,
  scalarText,
  settingOf,
  unknownKey,
} from "../reading/setting.ts";

/** The sections of a blueprint file. */
interface Blueprint extends WiringSections {
  readonly streamlets: readonly Streamlet[];
}

export interface WiringSections {
  readonly topics?: Setting;
  readonly connections?: Setting;
}

/** A streamlet of the blueprint. One whose class is unknown has no shape, and nothing more is said of it. */
export interface Streamlet extends Partial<Pick<AppStreamlet, "className" | "shape" | "codeDigest">> {
  readonly name: string;
  readonly place: Place;
  /** Where its class is named, unless that name is ill-formed. */
  readonly classPlace?: Place;
  /** Set if a test has replaced it: the shape of its class, which configuration was written for. */
  readonly replaced?: AppStreamlet["shape"];
  /** Set if a test will not run it. */
  readonly isLeftOut?: true;
}

export type Streamlets = ReadonlyMap<string, Streamlet>;

export interface ClassReference {
  readonly streamlet: string;
  readonly className: string;
  readonly place: Place;
}

const sections = ["streamlets", "topics", "connections"] as const;

const identifier = String.raw`[\p{L}_$][\p{L}\p{N}_$]*`;
const packagePath = String.raw`(?:@[\w~-][\w.~-]*/)?[\w~-][\w.~-]*(?:/[\w~-][\w.~-]*)*`;
const classPattern = new RegExp(
  String.raw`^(?:${identifier}(?:\.${identifier})*|${packagePath}#${identifier})$`,
  "u",
);

export function readBlueprint(root: HoconObject, report: Report): Blueprint {
  const blueprint = findBlueprint(settingOf(root, "", report));
  if (blueprint === undefined) return { streamlets: [] };
  const { streamlets, topics, connections } = readFields(blueprint, sections, (other) =>
    ignoredKey(other, "A blueprint has `streamlets`, and `topics` or `connections`."),
  );
  const declared = readStreamlets(streamlets);
  if (declared.length === 0) {
    const isMistyped = [blueprint, streamlets].some((each) => isSet(each) && each.value.kind !== "object");
    if (!isMistyped) {
      report.error(
        "no-streamlets",
        "The blueprint has no streamlets.",
        (streamlets ?? blueprint).keyPlace,
        "Name at least one, as in `streamlets { logger = sensordata.ValidMetricLogger }`.",
      );
    }
  }
  if (isSet(topics) && isSet(connections)) {
    report.error(
      "mixed-blueprint-forms",
      "The blueprint has both `topics` and `connections`.",
      connections.keyPlace,
      "Write each connection as a topic with `producers` and `consumers`, and remove `connections`.",
    );
  }
  return { streamlets: declared, topics, connections };
}

/** The classes to load before verifying. Those that are ill-formed are left for `verify` to report. */
export function classReferences(blueprint: HoconObject): ClassReference[] {
  return readBlueprint(blueprint, createReport()).streamlets.flatMap(({ name, className, classPlace }) =>
    className && classPlace ? [{ streamlet: name, className, place: classPlace }] : [],
  );
}

/** Whether a value that could not be resolved says what the streamlets or the topics are. */
export function hasUnresolvedWiring(root: HoconObject): boolean {
  const isWiring = ([, section, , ...key]: readonly string[]): boolean =>
    section !== "topics" || key.length === 0 || key.at(-1) === "managed";
  const search = (value: HoconValue, path: readonly string[]): boolean =>
    value.kind === "object"
      ? [...value.fields].some(([key, field]) => search(field.value, [...path, key]))
      : isUnresolved(value) && isWiring(path);
  const blueprint = root.fields.get("blueprint");
  return blueprint !== undefined && search(blueprint.value, ["blueprint"]);
}

/** Other keys at the root are free, for substitutions to use. */
function findBlueprint(root: Setting): Setting | undefined {
  const children = readChildren(root);
  for (const child of children.filter(({ key }) => rootKeys.includes(key))) {
    ignoredKey(child, "Configuration belongs in `local.conf` or in a file given with `--conf`.");
  }
  const blueprint = children.find(({ key }) => key === "blueprint");
  if (isSet(blueprint)) {
    for (const section of sections) {
      const stray = children.find(({ key }) => key === section);
      const isInside = blueprint.value.kind !== "object" || blueprint.value.fields.has(section);
      if (stray && !isInside) ignoredKey(stray, "Move it inside `blueprint { … }`.");
    }
    return blueprint;
  }
  const misspelt = children.find((child) => isSet(child) && closest(child.key, ["blueprint"]));
  if (misspelt) return unknownKey(misspelt, ["blueprint"]) ?? misspelt;
  return root.report.error(
    "no-streamlets",
    "This file has no `blueprint` section.",
    { file: root.value.place.file, line: 1, column: 1 },
    "Put `streamlets` and `topics` inside `blueprint { … }`.",
  );
}

function readStreamlets(section: Setting | undefined): Streamlet[] {
  const streamlets = new Map<string, Streamlet>();
  // `a.b = Class` is a name with a dot in it; any larger object is a class written wrongly.
  const isWhole = ({ value }: Setting): boolean =>
    value.kind === "object" && (value.fields.size !== 1 || value.fields.has("class"));
  for (const entry of readDotted(section, isWhole).filter(isSet)) {
    const name = entry.key.trim();
    const { keyPlace: place, value, report } = about(entry, { streamlet: name });
    if (streamlets.has(name)) {
      const message = `Two streamlets are named \`${name}\`, apart from spaces.`;
      report.error("duplicate-streamlet", message, place, "Rename or remove one of them.");
      continue;
    }
    if (!isLabel(name)) {
      report.error(
        "invalid-name",
        `\`${name}\` is not a valid name for a streamlet.`,
        place,
        labelHint(name),
      );
    }
    const className = scalarText(value)?.trim() ?? "";
    if (classPattern.test(className)) {
      streamlets.set(name, { name, place, className, classPlace: value.place });
      continue;
    }
    streamlets.set(name, { name, place });
    report.error(
      "invalid-class-name",
      `The streamlet \`${name}\` is not given a valid class name.`,
      value.place,
      'Write a dotted name such as `sensordata.MetricsValidation`, or a package and its export in quotes, such as `"@acme/geo#Enricher"`.',
    );
  }
  return [...streamlets.values()];
}
