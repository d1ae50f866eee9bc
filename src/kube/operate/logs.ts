import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { compareText } from "../../common/collections.ts";
import { failure, type Problem, ProblemError, warning } from "../../problems/problem.ts";
import { isApiError } from "../cluster/api-error.ts";
import { appArguments, type Session } from "../cluster/session.ts";
import type { Query } from "../cluster/transport.ts";
import { controllersOf, withPods } from "../live/inventory.ts";
import { containerName, containerStatuses, stateOf } from "../live/pod-state.ts";
import { streamletOf } from "../model/metadata.ts";
import type { Controller, Pod } from "../model/objects.ts";

export interface LogRequest {
  /** All of them, if empty. */
  readonly streamlets: readonly string[];
  readonly tail?: number;
  readonly sinceSeconds?: number;
  /** The run before the last restart. */
  readonly previous?: boolean;
}

export interface LogLine {
  readonly streamlet: string;
  readonly pod: string;
  /** As the node recorded it, in a form that sorts as text. */
  readonly time: string;
  readonly message: string;
}

interface Source {
  readonly streamlet: string;
  readonly pod: Pod;
}

const pollMillis = 1000;

/** The lines of all replicas so far, in the order of time. */
export async function readLogs(session: Session, request: LogRequest): Promise<LogLine[]> {
  const sources = await sourcesOf(session, await chosen(session, request));
  const lines: LogLine[] = [];
  const outcomes = await Promise.all(
    sources.map((source) => read(session, source, queryOf(request), (line) => lines.push(line))),
  );
  const problems = outcomes.filter((problem) => problem !== undefined);
  if (sources.length === 0) {
    throw failure("log-unavailable", "There is no pod, so there is no log.", {
      hint: `See why with \`streamwright status ${session.appId}\`.`,
    });
  }
  if (problems.length === sources.length) {
    throw new ProblemError(problems.map((problem) => ({ ...problem, severity: "error" })));
  }
  session.warn(problems);
  return lines.sort((a, b) => compareText(a.time, b.time));
}

/** Goes on through restarts, rollouts and broken connections, until the user stops it. */
export async function followLogs(
  session: Session,
  request: LogRequest,
  show: (line: LogLine) => void,
): Promise<never> {
  const controllers = await chosen(session, request);
  const startedAt = new Date().toISOString();
  const reading = new Set<string>();
  const lastTimes = new Map<string, string>();
  const fatal: unknown[] = [];

  async function follow(source: Source, start: Query): Promise<void> {
    const { name } = source.pod.metadata;
    reading.add(name);
    // The server resumes at a whole second, so lines that were shown come again.
    const after = lastTimes.get(name);
    const query = { ...(after ? { sinceTime: after } : start), follow: true };
    const problem = await read(session, source, query, (line) => {
      if (after && line.time <= after) return;
      lastTimes.set(name, line.time);
      show(line);
    });
    if (problem) session.warn([problem]);
    reading.delete(name);
  }

  for (let isFirst = true; ; isFirst = false) {
    for (const source of await sourcesOf(session, controllers)) {
      if (reading.has(source.pod.metadata.name) || !(isFirst || hasStarted(source.pod))) continue;
      follow(source, isFirst ? queryOf(request) : { sinceTime: startedAt }).catch((thrown) =>
        fatal.push(thrown),
      );
    }
    await sleep(pollMillis);
    if (fatal.length > 0) throw fatal[0];
  }
}

async function chosen(session: Session, { streamlets }: LogRequest): Promise<Controller[]> {
  const controllers = await controllersOf(session, streamlets);
  return controllers.filter((it) => streamlets.length === 0 || streamlets.includes(streamletOf(it)));
}

async function sourcesOf(session: Session, controllers: readonly Controller[]): Promise<Source[]> {
  const workloads = await withPods(session, controllers);
  return workloads.flatMap(({ controller, pods }) =>
    pods.map((pod) => ({ streamlet: streamletOf(controller), pod })),
  );
}

function queryOf({ tail, sinceSeconds, previous }: LogRequest): Query {
  return { tailLines: tail, sinceSeconds, previous };
}

function hasStarted(pod: Pod): boolean {
  return containerStatuses(pod).some(
    (it) => it.name === containerName(pod) && (it.state?.waiting === undefined || it.restartCount > 0),
  );
}

/** One pod's trouble is returned as a warning, so that the other pods are still read. */
async function read(
  session: Session,
  { streamlet, pod }: Source,
  query: Query,
  take: (line: LogLine) => void,
): Promise<Problem | undefined> {
  const { cluster } = session;
  const { name, status, reason } = stateOf(pod);
  const unavailable = (why: string): Problem =>
    warning("log-unavailable", `The log of the pod \`${name}\` cannot be read: ${why}.`, {
      hint: `See how the pod is doing with \`streamwright status ${appArguments(session)}\`.`,
      streamlet,
    });
  // For a pod with no node the server gives an empty log, and no reason.
  if (!pod.spec?.nodeName) return unavailable(reason ?? `it is ${status}`);
  try {
    const input = await cluster.podLog(pod, { ...query, container: containerName(pod), timestamps: true });
    for await (const text of createInterface({ input, crlfDelay: Number.POSITIVE_INFINITY })) {
      const [stamp = "", time = ""] = /^(\d{4}-\d\d-\d\dT\S+) ?/.exec(text) ?? [];
      take({ streamlet, pod: name, time, message: text.slice(stamp.length) });
    }
  } catch (thrown) {
    if (isApiError(thrown, 400, 404, 500, 502, 503, 504)) return unavailable(thrown.reason);
    if ((thrown as NodeJS.ErrnoException).code === "ECONNRESET") return unavailable("the connection broke");
    throw thrown;
  }
}
