import type { StreamletCode } from "../../project/classes/streamlets.ts";
import type { Binding } from "../../streamlet/binding.ts";
import type { Streamlet } from "../../streamlet/streamlet.ts";
import type { ReplicaId } from "../events/events.ts";

/** How long a process outlives a `run-local` that was killed. */
export const orphanGraceMs = 3000;

/** One copy of a streamlet that is to be kept running. */
export interface Replica {
  readonly id: ReplicaId;
  readonly code: Pick<StreamletCode, "module" | "exportName">;
  /** What `code` exports, as this process has imported it. */
  readonly streamlet: Streamlet;
  readonly binding: Binding;
  readonly port?: number;
  /** Where a debugger may attach. */
  readonly inspectPort?: number;
  /** It is restarted when this changes. */
  readonly fingerprint: string;
}

/** One life of a replica. */
export interface Instance {
  readonly pid: number;
  /** Resolves with the address of its probes and metrics, if it is a process of ours. */
  readonly ready: Promise<string | undefined>;
  /** Resolves with why it ended if that was a failure, such as "exit code 1". */
  readonly ended: Promise<string | undefined>;
  stop(): void;
}

/** Where replicas run: each in a process of its own, or all in this one. */
export interface Host {
  /** Does what must come before their launch, and throws if one of them cannot run here. */
  prepare?(replicas: readonly Replica[]): Promise<void>;
  launch(replica: Replica): Instance;
  /** Resolves when records on their way between streamlets would survive a stop. */
  settled?(): Promise<void>;
  close?(): void;
}
