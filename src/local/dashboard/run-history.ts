import { getOrCreate } from "../../common/collections.ts";
import { printable, renderProblems } from "../../problems/render.ts";
import { keyOfReplica, type LocalEvent, type LogEvent, logEvent, type ReplicaId } from "../events/events.ts";
import { logLines } from "../events/log-lines.ts";
import type { Health, LogLine } from "./views.ts";

export interface ReplicaState {
  readonly health: Health;
  /** Where its metrics are, while it runs and if it has any. */
  readonly admin?: string;
}

const linesKept = 500;
const longestLine = 10_000;

/** What a run's events have told so far. It takes bounded room, however long the run. */
export class RunHistory {
  /** The errors that keep the last edit from running. */
  problems = "";
  readonly #folder: string;
  readonly #replicas = new Map<string, ReplicaState>();
  readonly #restarts = new Map<string, number>();
  readonly #logs = new Map<string, LogLine[]>();
  #lines = 0;

  constructor(folder: string) {
    this.#folder = folder;
  }

  add(event: LocalEvent): void {
    if (event.event === "log") this.#keep(event);
    else if (event.event === "started") this.#replicas.set(keyOfReplica(event), { health: "starting" });
    else if (event.event === "up")
      this.#replicas.set(keyOfReplica(event), { health: "running", admin: event.admin });
    else if (event.event === "crashed") {
      this.#replicas.set(keyOfReplica(event), { health: "crashed" });
      this.#restarts.set(event.streamlet, this.restartsOf(event.streamlet) + 1);
      const message = `It crashed (${event.reason}), and is restarted in ${event.restartInMs / 1000} s.`;
      this.#keep({ ...logEvent(event, message), level: "error" });
    } else if (event.event === "problems") {
      const errors = event.problems.filter(({ severity }) => severity === "error");
      this.problems = errors.length > 0 ? renderProblems(errors, { cwd: this.#folder }) : "";
    }
  }

  stateOf(replica: ReplicaId): ReplicaState {
    return this.#replicas.get(keyOfReplica(replica)) ?? { health: "starting" };
  }

  restartsOf(streamlet: string): number {
    return this.#restarts.get(streamlet) ?? 0;
  }

  linesOf(streamlet: string, after: number): LogLine[] {
    return (this.#logs.get(streamlet) ?? []).slice(-linesKept).filter(({ id }) => id > after);
  }

  #keep(event: LogEvent): void {
    const kept = getOrCreate(this.#logs, event.streamlet, () => []);
    const { time, level, replica } = event;
    const line = {
      id: ++this.#lines,
      time,
      level: String(level),
      replica,
      text: shown(logLines(event).join("\n")),
    };
    if (kept.push(line) >= 2 * linesKept) kept.splice(0, linesKept);
  }
}

/** Text that can neither swamp the page nor reorder what is around it. */
export function shown(text: string): string {
  if (text.length <= longestLine) return printable(text);
  // A copy, since a slice would keep the whole in memory.
  const start = Buffer.from(text.slice(0, longestLine)).toString();
  return `${printable(start)}… (${text.length - longestLine} more characters)`;
}
