import { merge } from "../../hocon/plain.ts";
import type { HoconField, HoconNull, HoconValue } from "../../hocon/value.ts";
import { closest, didYouMean, listOf } from "../../problems/suggest.ts";
import { isSecret } from "../model/secrets.ts";
import type { Report, Subject } from "./report.ts";

/**
 * A value, with all that is needed to complain of it. The readers here report a value of the wrong kind and
 * then treat it as absent, as they do `null`.
 */
export interface Setting extends HoconField {
  readonly key: string;
  /** How messages name it. */
  readonly path: string;
  readonly report: Report;
}

export function settingOf(value: HoconValue, path: string, report: Report): Setting {
  return { key: path, path, keyPlace: value.place, value, report };
}

export function about(setting: Setting, subject: Subject): Setting {
  return { ...setting, report: setting.report.about(subject) };
}

export function isSet(
  setting: Setting | undefined,
): setting is Setting & { value: Exclude<HoconValue, HoconNull> } {
  return setting !== undefined && setting.value.kind !== "null";
}

/** Reports that a value is not what is `expected`, such as "a list". */
export function refuse(setting: Setting, expected: string, hint: string): undefined {
  const { path, value, report } = setting;
  const text = scalarText(value);
  const kind = { object: "an object", list: "a list" }[value.kind as string];
  const found =
    text === undefined ? kind : text.length > 60 || isSecret(path, text) ? undefined : quoted(text);
  const message = `\`${path}\` must be ${expected}${found === undefined ? "" : `, but is ${found}`}.`;
  return report.error("invalid-value", message, value.place, hint);
}

export function readChildren(setting: Setting | undefined): Setting[] {
  if (!isSet(setting)) return [];
  const { key, path, value, report } = setting;
  if (value.kind !== "object") return refuse(setting, "an object", `Write \`${key} { … }\`.`) ?? [];
  return Array.from(value.fields, ([name, field]) => ({
    key: name,
    path: path === "" ? name : `${path}.${name}`,
    ...field,
    report,
  }));
}

/** Children under dotted keys, so that `a.b = 1` and `"a.b" = 1` are alike. Objects are opened unless `whole`. */
export function readDotted(setting: Setting | undefined, whole?: (child: Setting) => boolean): Setting[] {
  const open = (child: Setting): Setting[] =>
    child.value.kind !== "object" || whole?.(child)
      ? [child]
      : readChildren(child).flatMap((inner) => open({ ...inner, key: `${child.key}.${inner.key}` }));
  return readChildren(setting).flatMap(open);
}

/**
 * The children of an object that may have only these keys. A misspelt key is reported and then read as the one
 * that was meant, so that its absence is not reported too.
 */
export function readFields<const Key extends string>(
  setting: Setting | undefined,
  known: readonly Key[],
  onUnknown: (child: Setting) => void = (child) => unknownKey(child, known),
): Partial<Record<Key, Setting>> {
  const fields: Partial<Record<Key, Setting>> = {};
  for (const child of readChildren(setting)) {
    const key = known.find((name) => name === child.key);
    const meant = key ?? (closest(child.key, known) as Key | undefined);
    if (meant === undefined) onUnknown(child);
    else if (key === undefined) unknownKey(child, known);
    if (meant !== undefined && (key !== undefined || fields[meant] === undefined)) fields[meant] = child;
  }
  return fields;
}

export function unknownKey({ key, path, keyPlace, report }: Setting, known: readonly string[]): undefined {
  const hint = didYouMean(closest(key, known), `The keys here are ${listOf(known, 12)}.`);
  return report.error("unknown-key", `\`${path}\` is not a setting.`, keyPlace, hint);
}

export function ignoredKey({ path, keyPlace, report }: Setting, hint: string): undefined {
  return report.warning("ignored-key", `\`${path}\` has no effect.`, keyPlace, hint);
}

/** The field, which is reported if `parent` lacks it. */
export function required(field: Setting | undefined, key: string, parent: Setting): Setting | undefined {
  if (isSet(field)) return field;
  if (parent.value.kind !== "object") return undefined;
  const message = `\`${parent.path}\` has no \`${key}\`.`;
  return parent.report.error("missing-key", message, parent.keyPlace, `Add \`${key}\` to it.`);
}

export function readList(setting: Setting | undefined): Setting[] {
  if (!isSet(setting)) return [];
  const { key, path, value, report } = setting;
  if (value.kind !== "list") return refuse(setting, "a list", `Write \`${key} = [ … ]\`.`) ?? [];
  return value.items.map((item, index) => settingOf(item, `${path}[${index}]`, report));
}

/** What `parse` makes of a single value. One that it makes nothing of is refused. */
export function readParsed<T>(
  setting: Setting | undefined,
  parse: (text: string) => T | undefined,
  expected: string,
  hint: string,
): T | undefined {
  if (!isSet(setting)) return undefined;
  const text = scalarText(setting.value);
  return (text === undefined ? undefined : parse(text)) ?? refuse(setting, expected, hint);
}

export function readText(setting: Setting | undefined): string | undefined {
  return readParsed(setting, String, "text", "Write a single value, in double quotes.");
}

/** Text that must pass a test. */
export function readValid(
  setting: Setting | undefined,
  rule: { readonly test: (text: string) => boolean; readonly expected: string; readonly hint: string },
): string | undefined {
  return readParsed(setting, (text) => (rule.test(text) ? text : undefined), rule.expected, rule.hint);
}

export function readChoice<const Choice extends string>(
  setting: Setting | undefined,
  choices: readonly Choice[],
): Choice | undefined {
  if (!isSet(setting)) return undefined;
  const text = scalarText(setting.value) ?? "";
  return (
    choices.find((choice) => choice === text) ??
    refuse(setting, `one of ${listOf(choices)}`, didYouMean(closest(text, choices), "Choose one of them."))
  );
}

export function readInteger(
  setting: Setting | undefined,
  least: number,
  most = 2 ** 31 - 1,
): number | undefined {
  if (!isSet(setting)) return undefined;
  const number = parseNumber(scalarText(setting.value) ?? "") ?? Number.NaN;
  if (Number.isInteger(number) && number >= least && number <= most) return number;
  return refuse(setting, "a whole number in range", `Write a number from ${least} to ${most}.`);
}

export function readBoolean(setting: Setting | undefined): boolean | undefined {
  return readParsed(setting, parseBoolean, "a boolean", "Write `true` or `false`.");
}

/** As written: a substituted variable is always text, and `1.10` is not `1.1` to everyone. */
export function scalarText(value: HoconValue): string | undefined {
  if (value.kind === "number") return value.text;
  return value.kind === "string" || value.kind === "boolean" ? String(value.value) : undefined;
}

/** A single value, or a list of them joined. */
export function joinedText(value: HoconValue, separator: string): string | undefined {
  const parts = value.kind === "list" ? value.items.map(scalarText) : [scalarText(value)];
  return parts.includes(undefined) ? undefined : parts.join(separator);
}

export function parseNumber(text: string): number | undefined {
  const number = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i.test(text.trim())
    ? Number(text)
    : Number.NaN;
  return Number.isFinite(number) ? number : undefined;
}

export function parseBoolean(text: string): boolean | undefined {
  if (/^(?:true|yes|on)$/.test(text)) return true;
  return /^(?:false|no|off)$/.test(text) ? false : undefined;
}

function quoted(text: string): string {
  return text === "" ? "empty" : `\`${text}\``;
}

/** Objects merge; anything else replaces, and `null` takes back. */
export function overlay(base: Setting | undefined, over: Setting | undefined): Setting | undefined {
  if (over === undefined) return base;
  if (over.value.kind === "null") return undefined;
  if (over.value.kind !== "object") return refuse(over, "an object", `Write \`${over.key} { … }\`.`) ?? base;
  return base?.value.kind === "object" ? { ...over, value: merge(base.value, over.value) } : over;
}
