// What the dashboard's server tells its page. Both are built together, so none of this is a public format.

export type PartKind = "streamlet" | "topic";

export interface Part {
  readonly kind: PartKind;
  readonly name: string;
}

/** What changes only when the application does. */
export interface AppView {
  readonly revision: number;
  readonly name: string;
  readonly kafka: string | null;
  readonly picture: Picture;
  readonly streamlets: readonly StreamletView[];
  readonly topics: readonly TopicView[];
}

/** In pixels. */
export interface Picture {
  readonly width: number;
  readonly height: number;
  /** If so records flow rightwards, and the wires' x and y are to be swapped. */
  readonly isMirrored: boolean;
  /** In the order of the flow. */
  readonly boxes: readonly BoxView[];
  /** SVG path data. */
  readonly wires: readonly (Readonly<Record<"across" | "gaps" | "along" | "tips", string>> & {
    readonly topic: string;
  })[];
}

export interface BoxView {
  readonly kind: PartKind;
  readonly name: string;
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
  /** The middles of its name and of its ports' names, from its own corner. */
  readonly middle: { readonly x: number; readonly y: number };
  readonly ports: readonly { readonly name: string; readonly x: number; readonly y: number }[];
}

export interface StreamletView {
  readonly name: string;
  readonly className: string;
  readonly description?: string;
  /** Absent for TypeScript. */
  readonly runtime?: string;
  readonly params: readonly {
    readonly name: string;
    readonly value: string;
    readonly description?: string;
  }[];
  readonly inlets: readonly { readonly port: string; readonly topic: string }[];
  readonly outlets: readonly { readonly port: string; readonly topic: string }[];
}

export interface TopicView {
  readonly id: string;
  /** In Kafka. */
  readonly name: string;
  readonly producers: readonly { readonly streamlet: string; readonly port: string }[];
  readonly consumers: readonly { readonly streamlet: string; readonly port: string }[];
  readonly schema?: { readonly name: string; readonly text: string; readonly example: string };
  /** Why records can be neither shown nor sent. */
  readonly closed?: string;
}

/** What changes as it runs. A figure that is null is not known. */
export interface LiveView {
  readonly revision: number;
  /** The errors of the last edit, as the terminal shows them. */
  readonly problems: string;
  readonly streamlets: Readonly<Record<string, StreamletFigures>>;
  readonly topics: Readonly<Record<string, TopicFigures>>;
}

export type Health = "running" | "starting" | "crashed" | "stopped";

export interface StreamletFigures {
  readonly health: Health;
  readonly replicas: number;
  readonly restarts: number;
  readonly rateIn: number | null;
  readonly rateOut: number | null;
  readonly lag: number | null;
  readonly errors: number | null;
  readonly eventTime: readonly EventTimeView[];
}

/** Of one window or join. */
export interface EventTimeView {
  readonly state: string;
  /** In ISO 8601. */
  readonly watermark: string | null;
  readonly lateDropped: number;
  readonly holds: readonly HoldView[];
}

export interface HoldView {
  readonly by: string;
  /** What `by` is in the graph, if it is there. */
  readonly part?: Part;
  /** A clause that follows the name. */
  readonly why: string;
  readonly seconds: number;
}

export interface TopicFigures {
  readonly rate: number | null;
  /** That of the reader which is furthest behind. */
  readonly lag: number | null;
  /** The sum of its partitions' ends, which moves with each write. */
  readonly end: number | null;
}

/** A part's figures at one moment of the last minutes. It lacks those that its kind has not, and all in a gap. */
export interface TrendPoint {
  readonly secondsAgo: number;
  readonly rate?: number | null;
  readonly rateIn?: number | null;
  readonly rateOut?: number | null;
  readonly lag?: number | null;
}

export interface LogLine {
  /** Counts up through the run. */
  readonly id: number;
  readonly time: string;
  readonly level: string;
  readonly replica: number;
  readonly text: string;
}

export interface RecordView {
  readonly partition: number;
  readonly offset: number;
  readonly time: number;
  readonly key: string | null;
  /** As JSON text, so that a `long` keeps its digits. */
  readonly value: string;
  /** Why it could not be decoded, or handled. */
  readonly error?: string;
}

export interface DeadLettersView {
  /** Absent for a source. */
  readonly inlet?: string;
  readonly records: readonly RecordView[];
  /** Whether older ones may wait too. */
  readonly hasMore: boolean;
}
