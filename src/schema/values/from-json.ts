import { closest } from "../../problems/suggest.ts";
import { type JsonMembers, JsonNumber, JsonSyntaxError, type JsonValue, parseJson } from "../json/parse.ts";
import { checkExclusive, forEachEntry, forEachItem } from "./compile.ts";
import { Misfit, misfit, within } from "./misfit.ts";
import {
  type Field,
  type Fields,
  fallbackOf,
  isNull,
  type LeafType,
  nameOf,
  type RecordType,
  setField,
  type UnionType,
  type ValueType,
} from "./type.ts";
import { expectedOf, objectChooser, tagged, typeTag } from "./unions.ts";

/** People misspell fields, and must be told. Programs add fields, which must be passed over. */
export type Author = "person" | "program";

export function fromJsonText(type: ValueType, text: string, author: Author): unknown {
  try {
    return fromJson(type, parseJson(text), author);
  } catch (thrown) {
    if (!(thrown instanceof JsonSyntaxError)) throw thrown;
    throw new Misfit(`is not valid JSON at character ${thrown.offset + 1}: ${thrown.message}`);
  }
}

function fromJson(type: ValueType, json: JsonValue, author: Author): unknown {
  if (type.kind === "leaf") {
    const value = type.scalar.fromJson(json);
    if (type.scalar.accepts(value)) return value;
    throw misfit(type.scalar.expected, json);
  }
  if (type.kind === "union") return readUnion(type, json, author);
  if (type.kind === "array") {
    const items: unknown[] = [];
    forEachItem(json, (item) => items.push(fromJson(type.items, item as JsonValue, author)));
    return items;
  }
  if (!(json instanceof Map)) throw misfit("an object", json);
  if (type.kind === "record") return readRecord(type, json, author);
  const map: Fields = {};
  forEachEntry(type, json, (key, value) =>
    setField(map, key, fromJson(type.values, value as JsonValue, author)),
  );
  return map;
}

function readRecord(type: RecordType, json: JsonMembers, author: Author): Fields {
  const record: Fields = {};
  for (const field of type.fields) {
    const key = json.has(field.name) ? field.name : field.aliases.find((alias) => json.has(alias));
    const given = key === undefined ? undefined : json.get(key);
    try {
      const absent = given === undefined || (given === null && field.nullIsDefault);
      setField(
        record,
        field.name,
        absent ? fillIn(type, field, json, author) : fromJson(field.type, given, author),
      );
    } catch (thrown) {
      throw within(thrown, field.name);
    }
  }
  checkExclusive(type, record);
  return record;
}

function fillIn(type: RecordType, field: Field, json: JsonMembers, author: Author): unknown {
  const fallback = fallbackOf(field);
  if (fallback !== undefined && author === "program") return fallback();
  const typed = [...json.keys()].find(
    (key) =>
      misspells(key, field.name) &&
      !type.fields.some(({ name, aliases }) => name === key || aliases.includes(key)),
  );
  if (typed !== undefined) throw new Misfit(`is missing, and \`${typed}\` looks like a misspelling of it`);
  if (fallback === undefined) throw new Misfit("is missing");
  return fallback();
}

/** `ip` is no slip for `id`, nor `line2` for `line1`. */
function misspells(key: string, name: string): boolean {
  const letters = (text: string): string => text.toLowerCase().replace(/[\s_-]/g, "");
  if (letters(key) === letters(name)) return true;
  return (
    name.length > 3 && key.replace(/\D/g, "") === name.replace(/\D/g, "") && closest(key, [name]) === name
  );
}

function readUnion(union: UnionType, json: JsonValue, author: Author): unknown {
  if (json === null && union.branches.some(isNull)) return null;
  const branches = union.branches.filter((branch) => !isNull(branch));
  const [branch, content] = unwrap(union, json) ?? [
    branches.length === 1 ? branches[0] : chooseBranch(union, json),
    json,
  ];
  if (branch === undefined) throw misfit(expectedOf(union), json);
  return tagged(union, branch, fromJson(branch, content, author));
}

/** Avro's own JSON wraps a union's value in its branch's name: `{"string": "a"}`. */
function unwrap({ branches }: UnionType, json: JsonValue): [ValueType, JsonValue] | undefined {
  if (!(json instanceof Map) || json.size !== 1) return undefined;
  const [key, content] = [...json][0] as [string, JsonValue];
  const couldBePlain = branches.some((branch) =>
    branch.kind === "record" ? branch.fields.some(({ name }) => name === key) : takesMember(branch, content),
  );
  const named = branches.find((branch) => nameOf(branch) === key);
  return named === undefined || couldBePlain ? undefined : [named, content];
}

function takesMember(type: ValueType, member: JsonValue): boolean {
  if (type.kind === "leaf") return type.scalar.accepts(type.scalar.fromJson(new Map()));
  return type.kind === "map" && couldBe(type.values, member);
}

function couldBe(type: ValueType, json: JsonValue): boolean {
  if (type.kind === "leaf") return type.scalar.accepts(type.scalar.fromJson(json));
  if (type.kind === "union") return type.branches.some((branch) => couldBe(branch, json));
  return type.kind === "array" ? Array.isArray(json) : json instanceof Map;
}

function chooseBranch(union: UnionType, json: JsonValue): ValueType | undefined {
  if (json instanceof Map)
    return union.branches[objectChooser(union)?.([...json.keys()], json.get(typeTag)) ?? -1];
  const fitting = union.branches.filter((branch) => couldBe(branch, json));
  return fitting.find((branch) => branch.kind === "leaf" && takesAsWritten(branch, json)) ?? fitting[0];
}

/** Text stays text, and a number keeps its digits, where some branch allows it. */
function takesAsWritten({ scalar }: LeafType, json: JsonValue): boolean {
  const value = scalar.fromJson(json);
  if (!(json instanceof JsonNumber)) return value === json;
  return typeof value === "bigint" || (value === Number(json.text) && !/^-?\d{16,}$/.test(json.text));
}
