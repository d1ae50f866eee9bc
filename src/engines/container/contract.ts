// What a container streamlet is told: see docs/containers.md. Programs that we never see depend on every name here.

import { mapValues } from "../../common/collections.ts";
import { propertiesFile } from "../../log/kafka/properties/file.ts";
import { headersFor, markOf } from "../../runtime/topics/schema-store.ts";
import { formats } from "../../schema/formats/table.ts";
import type { Json, JsonObject, SchemaDefinition } from "../../schema/schema.ts";
import type { Binding, InletBinding, OutletBinding, Properties } from "../../streamlet/binding.ts";
import type { PortShape, StreamletShape } from "../../streamlet/shape.ts";
import { librdkafkaSettings } from "./librdkafka.ts";

export interface Contract {
  /** By name. They hold credentials. */
  readonly files: Readonly<Record<string, string>>;
  /** It holds none. */
  readonly env: Readonly<Record<string, string>>;
}

export interface Placement {
  /** Where the program will find the files. */
  readonly folder: string;
  /** Where a server is to listen. */
  readonly host?: string | undefined;
  readonly port?: number | undefined;
}

interface PortEntry extends JsonObject {
  readonly format: SchemaDefinition["format"];
  readonly schema: Json;
  readonly java: Properties;
}

export function containerContract(
  shape: StreamletShape,
  binding: Binding,
  { folder, host, port }: Placement,
): Contract {
  const { app, streamlet, params, config, volumes } = binding;
  const inlets = mapValues(binding.inlets, (bound, name) =>
    inletEntry(shape.inlets[name] as PortShape, bound),
  );
  const outlets = mapValues(binding.outlets, (bound, name) =>
    outletEntry(shape.outlets[name] as PortShape, bound),
  );
  const common = { formatVersion: 1, app, streamlet, params, config, volumes };
  const brief = { ...common, inlets: mapValues(inlets, summary), outlets: mapValues(outlets, summary) };
  return {
    files: {
      "streamlet.json": jsonFile({ ...common, inlets, outlets }),
      "streamlet.properties": propertiesFile(Object.fromEntries(flattened(brief, ""))),
      ...portFiles("inlet", inlets),
      ...portFiles("outlet", outlets),
    },
    env: {
      STREAMWRIGHT_DIR: folder,
      ...(shape.server && host !== undefined && { HOST: host }),
      ...(shape.server && port !== undefined && { PORT: String(port) }),
    },
  };
}

function inletEntry({ schema: { definition } }: PortShape, bound: InletBinding): PortEntry {
  const { topic, group, start, writers } = bound;
  const java = withProviders({
    "auto.offset.reset": "earliest",
    "isolation.level": "read_committed",
    ...topic.connection,
    ...topic.consumer,
    ...(typeof start === "string" && { "auto.offset.reset": start }),
    "group.id": group,
  });
  const marked = [...writers, definition].filter((writer) => headersFor(writer).length > 0);
  return {
    ...(topic.pattern === undefined ? { topic: topic.name } : { pattern: topic.pattern }),
    group,
    ...schemaEntry(definition),
    writers: {
      "": (writers[0] ?? definition).schema,
      ...Object.fromEntries(marked.map((writer) => [markOf(writer), writer.schema])),
    },
    java,
    librdkafka: librdkafkaSettings(java),
  };
}

function outletEntry({ schema: { definition }, key }: PortShape, { topic }: OutletBinding): PortEntry {
  const java = withProviders({
    "enable.idempotence": "true",
    ...topic.connection,
    ...topic.producer,
    acks: "all",
  });
  return {
    topic: topic.name,
    ...(key?.kind === "field" && { key: key.field }),
    ...schemaEntry(definition),
    headers: Object.fromEntries(headersFor(definition).map(({ name }) => [name, markOf(definition)])),
    java,
    // Its default would put a key in another partition than every other producer does.
    librdkafka: { ...librdkafkaSettings(java), partitioner: "murmur2_random" },
  };
}

function schemaEntry({
  format,
  name,
  schema,
}: SchemaDefinition): Pick<PortEntry, "format" | "schema"> & JsonObject {
  return { format, type: name, schema };
}

/** Java's client fills in `${env:NAME}` only when it is told to. */
function withProviders(properties: Properties): Properties {
  if (!Object.values(properties).some((value) => /\$\{env:/.test(value))) return properties;
  const provider = "org.apache.kafka.common.config.provider.EnvVarConfigProvider";
  return { "config.providers": "env", "config.providers.env.class": provider, ...properties };
}

/** Without what has a file of its own. */
function summary({ schema, writers, java, librdkafka, ...rest }: PortEntry): JsonObject {
  return rest;
}

function portFiles(direction: string, ports: Readonly<Record<string, PortEntry>>): Record<string, string> {
  return Object.fromEntries(
    Object.entries(ports).flatMap(([name, { java, format, schema }]) => {
      const { language } = formats[format];
      return [
        [`${direction}.${name}.properties`, propertiesFile(java)],
        ...(language?.isDefinitionAFile
          ? [[`${direction}.${name}${language.extension}`, jsonFile(schema)]]
          : []),
      ];
    }),
  );
}

function flattened(json: Json, path: string): [string, string][] {
  if (json === null) return [];
  if (typeof json !== "object") return [[path, String(json)]];
  return Object.entries(json).flatMap(([key, value]) =>
    flattened(value, Array.isArray(json) ? `${path}[${key}]` : path === "" ? key : `${path}.${key}`),
  );
}

function jsonFile(json: Json): string {
  return `${JSON.stringify(json, undefined, 2)}\n`;
}
