import type { Place } from "../problems/problem.ts";
import type { HoconNumber, HoconObject, HoconValue } from "./value.ts";

/**
 * A value of a HOCON file, as JSON has it.
 * @example const port: PlainValue | undefined = loadHocon("app.conf").port;
 */
export type PlainValue = string | number | boolean | null | PlainValue[] | PlainObject;

/**
 * An object of a HOCON file, as JSON has it.
 * @example const config: PlainObject = loadHocon("app.conf");
 */
export interface PlainObject {
  [key: string]: PlainValue;
}

/** JSON values, without places. A number that JavaScript would corrupt is given as its text. */
export function toPlain(value: HoconObject): PlainObject;
export function toPlain(value: HoconValue): PlainValue;
export function toPlain(value: HoconValue): PlainValue {
  switch (value.kind) {
    case "object":
      // `fromEntries` defines its keys, where assignment would let `__proto__` set the prototype.
      return Object.fromEntries(Array.from(value.fields, ([key, field]) => [key, toPlain(field.value)]));
    case "list":
      return value.items.map((item) => toPlain(item));
    case "number":
      return survives(value) ? value.value : value.text;
    case "null":
      return null;
    default:
      return value.value;
  }
}

/** JSON values, all said to come from `place`. Keys are not paths, and undefined fields are left out. */
export function fromPlain(json: unknown, place: Place): HoconValue {
  if (json === null || json === undefined) return { kind: "null", place };
  if (typeof json === "boolean") return { kind: "boolean", value: json, place };
  if (typeof json === "number" || typeof json === "bigint") {
    return { kind: "number", value: Number(json), text: String(json), place };
  }
  if (typeof json !== "object") return { kind: "string", value: String(json), place };
  if (Array.isArray(json)) return { kind: "list", items: json.map((item) => fromPlain(item, place)), place };
  const fields = Object.entries(json)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => [key, { keyPlace: place, value: fromPlain(value, place) }] as const);
  return { kind: "object", fields: new Map(fields), place };
}

/** As if `over` were written below `base`: objects merge, and anything else replaces. */
export function merge(base: HoconObject, over: HoconObject): HoconObject {
  const fields = new Map(base.fields);
  for (const [key, field] of over.fields) {
    const [under, { value }] = [fields.get(key)?.value, field];
    const both = under?.kind === "object" && value.kind === "object";
    fields.set(key, both ? { ...field, value: merge(under, value) } : field);
  }
  return { kind: "object", fields, place: over.fields.size > 0 ? over.place : base.place };
}

function survives({ value, text }: HoconNumber): boolean {
  return /^-?\d+$/.test(text) ? Number.isSafeInteger(value) : Number.isFinite(value);
}
