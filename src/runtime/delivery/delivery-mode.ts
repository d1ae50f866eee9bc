import type { Binding, InletBinding, OutletBinding } from "../../streamlet/binding.ts";
import type { Logger } from "../../streamlet/context.ts";
import type { Port } from "../../streamlet/ports.ts";
import type { Following } from "../environment.ts";
import type { ErrorHandler } from "../errors/error-handler.ts";
import type { InletReader } from "../inlets/inlet-reader.ts";
import type { OutletWriters } from "../outlet-writers.ts";
import type { Invoke, Pipeline } from "../stages/pipeline.ts";
import type { Routes } from "../streams/routes.ts";
import type { StateHandle } from "../tasks/state-handle.ts";
import type { Punctuator } from "../tasks/task.ts";
import type { RecordWriter, WriterEnvironment } from "../topics/record-writer.ts";
import type { Timekeeper } from "../windows/timekeeper.ts";
import type { PartitionAligner } from "./partition-aligner.ts";

/** How records are handled, written and committed. A streamlet's mode is chosen once, at its start. */
export interface DeliveryMode {
  /** `isFollowed` is whether a streamlet downstream follows this one's event time. */
  invoker(isFollowed: boolean): Invoke;
  openWriter(outlet: BoundOutlet, parts: StreamletParts): Promise<RecordWriter>;
  /** Between them they feed each of these inlets, none of which is a broadcast inlet. */
  consumersOf(inlets: readonly BoundInlet[], parts: StreamletParts): Consumer[];
}

export interface BoundOutlet {
  readonly name: string;
  readonly port: Port;
  readonly binding: OutletBinding;
}

export interface BoundInlet {
  readonly reader: InletReader;
  readonly binding: InletBinding;
}

/** What a streamlet's consumers work with. */
export interface StreamletParts {
  readonly binding: Binding;
  readonly topics: WriterEnvironment;
  readonly pipeline: Pipeline;
  readonly errors: ErrorHandler;
  readonly outlets: OutletWriters;
  readonly states: readonly StateHandle[];
  readonly punctuators: readonly Punctuator[];
  readonly timekeepers: readonly Timekeeper[];
  readonly routes: Routes;
  readonly following: Following;
  readonly aligner: PartitionAligner;
  readonly logger: Logger;
  /** Milliseconds of real time from a change to the commit of its transaction. */
  readonly commitInterval: number;
}

/** Feeds the readers of one or more inlets, and commits what they have done. Its methods are called in this order. */
export interface Consumer {
  /** Whether it is in touch with its group, and at work. */
  readonly connected: boolean;
  /** Resolves when its inlets count as ready. */
  start(): Promise<void>;
  /** Looks at once how far the streamlets upstream have come. Undefined if it follows none. */
  follow?(): Promise<void> | undefined;
  /** Its readers have been stopped. */
  stop?(): void;
  /** Resolves when the records in flight are done, or one is held through an outage. */
  drain(): Promise<void>;
  /** From here on, work that ends may have been cut short, so it does not count as done. */
  freeze?(): void;
  /** Resolves when what was done before `freeze` is committed. */
  commit?(): Promise<void>;
  leave(): Promise<void>;
}
