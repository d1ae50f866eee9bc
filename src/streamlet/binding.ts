import type { JsonObject, SchemaDefinition } from "../schema/schema.ts";

/**
 * One streamlet's share of an application: all that its process needs besides its code, and nothing that
 * concerns only other streamlets. A pod reads it from its Secret, so it is a stored format.
 */
export interface Binding {
  readonly formatVersion: 1;
  readonly app: string;
  readonly streamlet: string;
  readonly inlets: Readonly<Record<string, InletBinding>>;
  readonly outlets: Readonly<Record<string, OutletBinding>>;
  /** Every parameter, with defaults filled in; durations in milliseconds and sizes in bytes. */
  readonly params: Readonly<Record<string, string | number | boolean>>;
  readonly config: JsonObject;
  /** The folder of each volume. */
  readonly volumes: Readonly<Record<string, string>>;
}

export interface InletBinding {
  readonly topic: TopicBinding;
  readonly group: string;
  /** The distinct schemas of the topic's declared producers. The first reads records that name none. */
  readonly writers: readonly SchemaDefinition[];
}

export interface OutletBinding {
  readonly topic: TopicBinding;
}

/** Kafka properties under their Java names, flat: `{ "bootstrap.servers": "kafka:9092" }`. */
export type Properties = Readonly<Record<string, string>>;

export interface TopicBinding {
  /** Its name in Kafka. */
  readonly name: string;
  /** Whether to create it when it is missing. */
  readonly managed: boolean;
  readonly partitions: number;
  /** The broker's default when absent. */
  readonly replicas?: number;
  /** Topic settings such as `retention.ms`. */
  readonly settings: Properties;
  /** For every client. It has `bootstrap.servers` once an address is known. */
  readonly connection: Properties;
  /** What producers and consumers set on top of `connection`. */
  readonly producer: Properties;
  readonly consumer: Properties;
}
