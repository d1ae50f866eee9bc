import { own, repeats } from "../../common/collections.ts";
import { succeeds } from "../../common/errors.ts";
import { formats, valueTypeOf } from "../../schema/formats/table.ts";
import { isJsonObject, type Json, type SchemaDefinition } from "../../schema/schema.ts";
import type { EngineName } from "../../streamlet/runtime-shape.ts";
import type { PortShape, StreamletShape } from "../../streamlet/shape.ts";
import type { App, AppStreamlet } from "../model/app.ts";
import { isLabel } from "../model/names.ts";

export const storedKind = "StreamwrightApplication";

/**
 * Format 1 with a `runtime` in some shape. A release that reads only format 1 would pass over that key and
 * deploy the streamlet as TypeScript, so it must see a later number. Other applications stay at 1.
 */
export const formatWithRuntimes = 1.1;

/** `target/<app>.json`. Readers pass over keys that they do not know. */
export interface StoredApp extends Omit<App, "formatVersion" | "streamlets" | "topics"> {
  readonly formatVersion: 1 | typeof formatWithRuntimes;
  readonly kind: typeof storedKind;
  readonly streamlets: readonly StoredStreamlet[];
  readonly schemas: readonly SchemaDefinition[];
}

interface StoredStreamlet extends Pick<AppStreamlet, "name" | "className" | "codeDigest"> {
  readonly shape: Ported<StoredPort>;
}

/** A shape whose ports are of another type. */
export type Ported<Port> = Omit<StreamletShape, "inlets" | "outlets"> &
  Readonly<Record<"inlets" | "outlets", Readonly<Record<string, Port>>>>;

export interface StoredPort extends Omit<PortShape, "schema"> {
  /** An index into `schemas`. */
  readonly schema: number;
  readonly file?: string;
}

/** Gives the path of the first part that is wrong. */
type Check = (json: Json | undefined, path: string) => string | undefined;

const is =
  (test: (json: Json | undefined) => boolean): Check =>
  (json, path) =>
    test(json) ? undefined : path;
const optional =
  (check: Check): Check =>
  (json, path) =>
    json === undefined ? undefined : check(json, path);
const listOf =
  (check: Check): Check =>
  (json, path) =>
    Array.isArray(json) ? json.map((item, index) => check(item, `${path}[${index}]`)).find(Boolean) : path;
const object =
  (checks: Readonly<Record<string, Check>>): Check =>
  (json, path) =>
    isJsonObject(json)
      ? Object.entries(checks)
          .map(([key, check]) => check(own(json, key), path === "" ? key : `${path}.${key}`))
          .find(Boolean)
      : path;
const recordOf =
  (check: Check): Check =>
  (json, path) =>
    object(Object.fromEntries(Object.keys(json ?? {}).map((key) => [key, check])))(json, path);
const oneOf = (...choices: readonly Json[]): Check => is((json) => choices.some((choice) => choice === json));

const text = is((json) => typeof json === "string");
const label = is((json) => typeof json === "string" && isLabel(json));
const flag = oneOf(true, false);

const ports = recordOf(
  object({
    schema: is(Number.isInteger),
    file: optional(text),
    key: optional(object({ kind: oneOf("field", "function"), field: optional(text) })),
    broadcast: optional(oneOf(true)),
    journal: optional(oneOf(true)),
  }),
);

const definition = object({
  format: oneOf(...Object.keys(formats)),
  name: text,
  schema: is((json) => json !== undefined),
});

const number = is((json) => typeof json === "number" && json >= 0);
const queries = {
  sql: recordOf(text),
  watermarks: recordOf(
    object({
      time: text,
      unit: optional(oneOf("milliseconds", "seconds")),
      latenessMs: number,
      latenessParam: optional(text),
    }),
  ),
};
const runtimes: Readonly<Record<EngineName, Check>> = {
  flink: object(queries),
  spark: object({
    ...queries,
    outputMode: oneOf("append", "update", "complete"),
    triggerMs: optional(number),
  }),
  container: object({ image: text, command: optional(listOf(text)), localCommand: optional(listOf(text)) }),
};
const runtime: Check = (json, path) => {
  const check = isJsonObject(json) && typeof json.kind === "string" && own(runtimes, json.kind);
  return check ? check(json, path) : `${path}.kind`;
};

const shape = object({
  description: optional(text),
  inlets: ports,
  outlets: ports,
  params: recordOf(
    object({
      type: oneOf("string", "int", "double", "boolean", "duration", "size"),
      default: is((json) => typeof json !== "object"),
      pattern: optional(object({ source: text, flags: text })),
      when: optional(recordOf(text)),
    }),
  ),
  volumes: recordOf(object({ path: text, readOnly: flag })),
  server: flag,
  state: optional(recordOf(object({ schema: object({ definition }) }))),
  exactlyOnce: optional(oneOf(true)),
  runtime: optional(runtime),
});

const topicSetting: Check = (json, path) =>
  json === null || typeof json === "string" ? undefined : listOf(text)(json, path);

const storedApp = object({
  formatVersion: oneOf(1, formatWithRuntimes),
  id: label,
  version: text,
  image: optional(text),
  engineImages: optional(recordOf(text)),
  carriesEventTime: optional(oneOf(true)),
  streamlets: listOf(object({ name: label, className: text, codeDigest: optional(text), shape })),
  declared: object({
    topics: optional(recordOf(recordOf(topicSetting))),
    connections: optional(recordOf(listOf(text))),
  }),
  withheld: optional(listOf(object({ topic: text, key: text }))),
  schemas: listOf(definition),
});

/** Why this is not a `StoredApp`, if it is not. */
export function findFault(json: Json): string | undefined {
  const path = storedApp(json, "");
  if (path !== undefined) return `\`${path}\` is missing or wrong`;
  const { streamlets, schemas } = json as unknown as StoredApp;
  const [repeat] = repeats(streamlets, ({ name }) => name);
  if (repeat) return `it has two streamlets named \`${repeat[0].name}\``;
  const states = streamlets.flatMap(({ shape }) =>
    Object.values(shape.state ?? {}).map(({ schema }) => schema.definition),
  );
  const broken = [...schemas, ...states].find((definition) => !succeeds(() => valueTypeOf(definition)));
  return broken && `its schema \`${broken.name}\` is invalid`;
}
