// The rules of the Kubernetes API server for names and paths.

import { sortedRecord } from "../../common/collections.ts";
import { isSubdomain, longestName } from "../model/names.ts";
import { isSet, readDotted, readText, readValid, type Setting } from "../reading/setting.ts";

export const objectName = {
  test: isSubdomain,
  expected: "the name of a Kubernetes object",
  hint: "Use at most 253 lower-case letters, digits, inner hyphens and dots.",
};

export const labelText = {
  test: (text: string): boolean => text === "" || isNamePart(text),
  expected: "a label's value",
  hint: "Use at most 63 letters, digits, and inner hyphens, underscores and dots.",
};

export const qualifiedName = {
  test: isQualifiedName,
  expected: "a name with an optional prefix",
  hint: "Write `name` or `example.com/name`; the name has at most 63 letters, digits, and inner hyphens, underscores and dots.",
};

export const relativePath = {
  test: (path: string): boolean => path !== "" && !path.startsWith("/") && !path.split("/").includes(".."),
  expected: "a relative path",
  hint: "Write a path that neither starts with `/` nor has `..` in it.",
};

/** The path without needless slashes, or undefined if nothing can be mounted there. */
export function normalMountPath(path: string): string | undefined {
  const segments = path.split("/").filter((segment) => segment !== "" && segment !== ".");
  const isValid = path.startsWith("/") && segments.length > 0 && !segments.includes("..");
  return isValid ? `/${segments.join("/")}` : undefined;
}

export function readLabels(section: Setting | undefined): Record<string, string> {
  return readKeyed(section, (label) => readValid(label, labelText));
}

export function readAnnotations(section: Setting | undefined): Record<string, string> {
  const annotations = readKeyed(section, readText);
  if (section && Buffer.byteLength(Object.entries(annotations).flat().join("")) > 256 * 1024) {
    conflict(
      section,
      "is larger than the 256 KiB that Kubernetes allows",
      "Move the large ones to a ConfigMap.",
    );
  }
  return annotations;
}

/** Reports a setting that is well-formed but that the API server would refuse where it stands. */
export function conflict({ path, keyPlace, report }: Setting, fault: string, hint: string): undefined {
  return report.error("invalid-pod-setting", `\`${path}\` ${fault}.`, keyPlace, hint);
}

export function isQualifiedName(text: string): boolean {
  const [name = "", prefix, ...rest] = text.split("/").reverse();
  return rest.length === 0 && isNamePart(name) && (prefix === undefined || isSubdomain(prefix));
}

function readKeyed(
  section: Setting | undefined,
  readValue: (entry: Setting) => string | undefined,
): Record<string, string> {
  const entries = readDotted(section).filter(isSet);
  for (const entry of entries.filter(({ key }) => !isQualifiedName(key))) {
    conflict(entry, "is not a key that Kubernetes allows", qualifiedName.hint);
  }
  return sortedRecord(entries.map((entry) => [entry.key, readValue(entry)]));
}

function isNamePart(text: string): boolean {
  return text.length <= longestName && /^[A-Za-z0-9](?:[\w.-]*[A-Za-z0-9])?$/.test(text);
}
