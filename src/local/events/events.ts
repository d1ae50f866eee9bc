import { orUndefined } from "../../common/errors.ts";
import type { Problem } from "../../problems/problem.ts";
import type { LogEntry } from "../../streamlet/context.ts";

/** What happens in a local run. `run-local --json` prints these as they are. */
export type LocalEvent =
  | { readonly event: "progress"; readonly message: string }
  | ({ readonly event: "started"; readonly pid: number } & ReplicaId)
  /** A replica has become ready. `admin` is where its probes and metrics are, if it is TypeScript. */
  | ({ readonly event: "up"; readonly admin?: string } & ReplicaId)
  | ({
      readonly event: "ready";
      readonly app: string;
      readonly kafka: string | null;
      readonly dashboard: string;
    } & Servers)
  /** What a watched application's files have wrong now. With an error among them, they are not run. */
  | { readonly event: "problems"; readonly problems: readonly Problem[] }
  /** A change to a watched application is running. */
  | ({ readonly event: "reloaded" } & Changes & Servers)
  | ({
      readonly event: "log";
      readonly level: LogEntry["level"];
      readonly time: string;
      readonly message: string;
      readonly fields: Readonly<Record<string, unknown>>;
    } & ReplicaId)
  | ({ readonly event: "crashed"; readonly reason: string; readonly restartInMs: number } & ReplicaId)
  | { readonly event: "stopped" };

export type LogEvent = Extract<LocalEvent, { event: "log" }>;

export interface Servers {
  readonly servers: Readonly<Record<string, string>>;
  /** A command that tries each server. */
  readonly examples: Readonly<Record<string, string>>;
}

/** Streamlets by name. */
export interface Changes {
  readonly restarted: readonly string[];
  readonly added: readonly string[];
  readonly removed: readonly string[];
}

export interface ReplicaId {
  readonly streamlet: string;
  /** From 1. */
  readonly replica: number;
}

export function keyOfReplica({ streamlet, replica }: ReplicaId): string {
  return `${streamlet}#${replica}`;
}

export type Report = (event: LocalEvent) => void;

/** A line of a streamlet's output: an entry of its log, or whatever else its code printed. */
export function logEvent(id: ReplicaId, line: string): LogEvent {
  const { level, time, msg, streamlet: _, ...fields } = entryIn(line, id.streamlet);
  return { event: "log", ...id, level, time, message: msg ?? "", fields };
}

function entryIn(line: string, streamlet: string): LogEntry {
  const entry = line.startsWith('{"level":') ? orUndefined((): LogEntry => JSON.parse(line)) : undefined;
  if (entry?.streamlet !== undefined && typeof entry.time === "string") return entry;
  return { level: "info", time: new Date().toISOString(), streamlet, msg: line };
}
