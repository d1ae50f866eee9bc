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
  readonly onError?: ErrorPolicy;
  /** The topic behind each state. All have the partitions of the inlets' topics. */
  readonly changelogs?: Readonly<Record<string, TopicBinding>>;
  /** The most state that a replica may hold. By default that follows from its heap. */
  readonly maxStateBytes?: number;
  /** Where it may keep event time: by name, each topic that leads to its inlets and whose producers it can follow. */
  readonly upstream?: Readonly<Record<string, UpstreamTopic>>;
}

/** All are on the cluster of the inlet that they lead to. */
export interface UpstreamTopic {
  readonly pattern?: string;
  /** Only TypeScript streamlets. What others write counts as coming from outside. */
  readonly producers: readonly UpstreamProducer[];
}

export interface UpstreamProducer {
  readonly streamlet: string;
  readonly outlet: string;
  /** It may hold results back, and its commits say until when. */
  readonly stateful?: true;
  /** A source has none. */
  readonly inputs: readonly { readonly topic: string; readonly group: string }[];
}

/** What to do with a record that cannot be handled. */
export type ErrorPolicy = {
  /** What happens after the retries. @default "dead-letter" */
  readonly action?: "dead-letter" | "skip" | "fail";
  /** How often a record is tried again. @default 3 */
  readonly retries?: number;
  /** Milliseconds before the first retry, doubled for each further one. @default 100 */
  readonly backOff?: number;
  /** After this many records in a row, a step is taken to be in an outage and holds the next. @default 10 */
  readonly maxInARow?: number;
};

/** A time is in epoch milliseconds; offsets are by partition. */
export type StartPosition =
  "earliest" | "latest" | { readonly time: number } | { readonly offsets: Readonly<Record<number, number>> };

export interface InletBinding {
  readonly topic: TopicBinding;
  readonly group: string;
  /** The name of its dead-letter topic, on the same cluster. */
  readonly deadLetters: string;
  /** Where to begin while the group has committed nothing. */
  readonly start?: StartPosition;
  /** The distinct schemas of the topic's declared producers. The first reads records that name none. */
  readonly writers: readonly SchemaDefinition[];
  /** Set if `topic` is a repartition topic: the streamlet fills it by reading this, and keying it anew. */
  readonly repartitions?: InletBinding;
  /** Some of its records come through other streamlets, and say where they began. */
  readonly relayed?: true;
}

export interface OutletBinding {
  readonly topic: TopicBinding;
  /** For a repartition topic: each record says which partition it came from. */
  readonly marksOrigin?: true;
  /** It leads to a streamlet that may keep event time, which needs to know how far this one has come. */
  readonly feedsEventTime?: true;
  /** On Flink: the inlets whose topics hold revisions, of which this outlet's query sees the latest of each key. */
  readonly upserts?: readonly string[];
}

/** Kafka properties under their Java names, flat: `{ "bootstrap.servers": "kafka:9092" }`. */
export type Properties = Readonly<Record<string, string>>;

export interface TopicBinding {
  /** Its name in Kafka. */
  readonly name: string;
  /** For an unmanaged topic: read all whose whole names match this regular expression, and not `name`. */
  readonly pattern?: string;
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
