import type { V1Volume, V1VolumeMount } from "@kubernetes/client-node";
import { compareText, withoutUndefined } from "../../common/collections.ts";
import { suggest } from "../../problems/suggest.ts";
import { isLabel, labelHint, longestName } from "../model/names.ts";
import {
  isSet,
  readBoolean,
  readChildren,
  readDotted,
  readFields,
  readValid,
  required,
  type Setting,
} from "../reading/setting.ts";
import { conflict, normalMountPath, objectName, relativePath } from "./rules.ts";

const sources = ["secret", "pvc", "config-map"] as const;

const mountPath = {
  test: (path: string): boolean => normalMountPath(path) !== undefined,
  expected: "an absolute path without `..`",
  hint: 'Write one such as `"/mnt/data"`.',
};

export function readVolumes(section: Setting | undefined): V1Volume[] {
  return byName(section).map((volume) => {
    const name = volume.key;
    if (!isLabel(name) || name.length > longestName) conflict(volume, "is not a valid name", labelHint(name));
    return { name, ...readSource(volume) };
  });
}

export function readVolumeMounts(
  section: Setting | undefined,
  volumes: readonly V1Volume[],
): V1VolumeMount[] {
  const names = volumes.map(({ name }) => name);
  const owners = new Map<string | undefined, string>();
  return byName(section).flatMap((mount) => {
    const { key: name, keyPlace, report } = mount;
    if (!names.includes(name)) {
      const message = `\`${mount.path}\` mounts a volume that \`pods.pod.volumes\` does not have.`;
      report.error("unknown-volume", message, keyPlace, suggest(name, names, "volumes"));
    }
    const fields = readFields(mount, ["mount-path", "read-only", "sub-path", "subPath"]);
    const path = readValid(required(fields["mount-path"], "mount-path", mount), mountPath);
    const readOnly = readBoolean(fields["read-only"]) ?? true;
    const subPath = readValid(fields["sub-path"] ?? fields.subPath, {
      ...relativePath,
      test: (text) => text === "" || relativePath.test(text),
    });
    if (path === undefined) return [];
    const owner = owners.get(normalMountPath(path)) ?? name;
    if (owner !== name)
      conflict(mount, `has the same path as \`${owner}\``, "Give each mount a path of its own.");
    owners.set(normalMountPath(path), owner);
    return withoutUndefined({ name, mountPath: path, readOnly, subPath: subPath || undefined });
  });
}

/** The one of these keys that an object has. */
export function readOneOf<Key extends string>(
  parent: Setting,
  fields: Partial<Record<Key, Setting>>,
  keys: readonly Key[],
): Key | undefined {
  const present = keys.filter((key) => isSet(fields[key]));
  if (present.length === 1 || parent.value.kind !== "object") return present[0];
  // An unknown key has been reported with the choices already.
  if (present.length === 0 && parent.value.fields.size > Object.keys(fields).length) return undefined;
  const hint = `Give exactly one of ${keys.map((key) => `\`${key}\``).join(", ")}; \`null\` takes an inherited one back.`;
  return conflict(parent, present.length === 0 ? "has no source" : "has several sources", hint);
}

export function readObjectName(name: Setting | undefined, parent: Setting): string {
  return readValid(required(name, "name", parent), objectName) ?? "";
}

function byName(section: Setting | undefined): Setting[] {
  return readChildren(section)
    .filter(isSet)
    .sort((a, b) => compareText(a.key, b.key));
}

function readSource(volume: Setting): Omit<V1Volume, "name"> {
  const fields = readFields(volume, sources);
  const kind = readOneOf(volume, fields, sources);
  const source = kind && fields[kind];
  if (source === undefined) return {};
  if (kind === "secret")
    return { secret: { secretName: readObjectName(readFields(source, ["name"]).name, source) } };
  if (kind === "pvc") {
    const { name, "read-only": readOnly } = readFields(source, ["name", "read-only"]);
    return {
      persistentVolumeClaim: {
        claimName: readObjectName(name, source),
        readOnly: readBoolean(readOnly) ?? true,
      },
    };
  }
  const { name, optional, items } = readFields(source, ["name", "optional", "items"]);
  const files = readItems(items);
  return {
    configMap: {
      name: readObjectName(name, source),
      optional: readBoolean(optional) ?? false,
      ...(files.length > 0 && { items: files }),
    },
  };
}

function readItems(section: Setting | undefined): { key: string; path: string }[] {
  const isItem = ({ value }: Setting): boolean =>
    value.kind !== "object" ||
    value.fields.size === 0 ||
    [...value.fields.values()].some((field) => field.value.kind !== "object");
  return readDotted(section, isItem)
    .filter(isSet)
    .map((item) => {
      if (!/^(?!\.$|\.\.)[\w.-]{1,253}$/.test(item.key)) {
        conflict(item, "is not a key of a ConfigMap", "Use letters, digits, hyphens, underscores and dots.");
      }
      const path = readValid(required(readFields(item, ["path"]).path, "path", item), relativePath);
      return { key: item.key, path: path ?? "" };
    })
    .sort((a, b) => compareText(a.key, b.key));
}
