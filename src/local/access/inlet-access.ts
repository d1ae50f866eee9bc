import { bindingOf } from "../../blueprint/binding/binding.ts";
import type { App } from "../../blueprint/model/app.ts";
import { groupBy } from "../../common/collections.ts";
import { engineFacts } from "../../engines/engines.ts";
import { failure } from "../../problems/problem.ts";
import { suggest } from "../../problems/suggest.ts";
import { type Connect, logOf } from "../../runtime/topics/open-topic.ts";
import { matchingTopics } from "../../runtime/topics/patterns.ts";
import { positionsAt } from "../../runtime/topics/start-position.ts";
import type { StartPosition } from "../../streamlet/binding.ts";
import {
  type DeadLetterReport,
  type DeadLetterRequest,
  handleDeadLetters,
  type OpenInlet,
  openSourceLetters,
} from "./dead-letters.ts";

export interface OffsetsRequest {
  /** `streamlet` or `streamlet.inlet`; all inlets if absent. */
  readonly inlet?: string;
  readonly reset?: StartPosition;
  readonly dryRun?: boolean;
}

export interface PartitionOffsets {
  readonly inlet: string;
  readonly group: string;
  readonly topic: string;
  readonly partition: number;
  readonly start: number;
  readonly end: number;
  /** Null if the group has committed nothing. After a reset, where it was. */
  readonly committed: number | null;
  readonly resetTo?: number;
  /** Offsets yet to be read; after a reset, from there. */
  readonly lag: number;
  /** On a reset: the streamlet has state, which still holds what it has read. */
  readonly keepsState?: true;
}

/** What `offsets` and `dead-letters` use, wherever the log is. Requests and answers are plain JSON. */
export interface InletAccess {
  offsets(request: OffsetsRequest): Promise<PartitionOffsets[]>;
  deadLetters(request: DeadLetterRequest): Promise<DeadLetterReport[]>;
}

export function inletAccess(app: App, connect: Connect): InletAccess {
  const open = (selector: string | undefined): Promise<OpenInlet[]> =>
    Promise.all(
      selectInlets(app, selector).map(async (inlet) => ({
        ...inlet,
        log: await logOf(inlet.binding.topic, "consumer", connect),
      })),
    );
  return {
    async offsets({ inlet, reset, dryRun }) {
      if (reset !== undefined) refuseCheckpointed(app, inlet);
      // All are worked out before any is moved, so that a bad offset changes nothing.
      const plans = await Promise.all(
        (await open(inlet)).map(async (each) => ({ log: each.log, rows: await rowsOf(each, reset) })),
      );
      for (const { log, rows } of reset === undefined || dryRun ? [] : plans) {
        for (const [group, moved] of groupBy(rows, (row) => row.group)) {
          await log.moveGroup(
            group,
            moved.map(({ topic, partition, resetTo }) => ({ topic, partition, offset: resetTo as number })),
          );
        }
      }
      const keepsState = ({ inlet }: PartitionOffsets): boolean =>
        reset !== undefined &&
        app.streamlets.some(({ name, shape }) => shape.state && inlet.startsWith(`${name}.`));
      return plans.flatMap(({ rows }) =>
        rows.map((row) => (keepsState(row) ? { ...row, keepsState: true } : row)),
      );
    },
    async deadLetters(request) {
      const named = app.streamlets.filter(({ name }) => (request.inlet ?? name) === name);
      const sources = await Promise.all(
        named.flatMap(({ name }) => openSourceLetters(app, name, connect) ?? []),
      );
      const inlets = request.inlet !== undefined && sources.length > 0 ? [] : await open(request.inlet);
      return handleDeadLetters(inlets, sources, request);
    },
  };
}

/** A broadcast inlet has no group and no dead letters. */
function selectInlets(app: App, selector: string | undefined): Omit<OpenInlet, "log">[] {
  const all = app.streamlets.flatMap(({ name, shape }) =>
    Object.entries(bindingOf(app, name).inlets)
      .filter(([port]) => !shape.inlets[port]?.broadcast)
      .map(([port, binding]) => ({ name: `${name}.${port}`, binding })),
  );
  const chosen = all.filter(
    ({ name }) => selector === undefined || name === selector || name.startsWith(`${selector}.`),
  );
  if (selector === undefined || chosen.length > 0) return chosen;
  const names = all.map(({ name }) => (selector.includes(".") ? name : (name.split(".")[0] as string)));
  throw failure("inlet-unknown", `\`${selector}\` names no inlet that reads in a group.`, {
    hint: suggest(selector, new Set(names), "choices"),
  });
}

/** Moving the group would seem to work, and change nothing. */
function refuseCheckpointed(app: App, selector: string | undefined): void {
  const chosen = new Set(selectInlets(app, selector).map(({ name }) => name.split(".")[0]));
  const found = app.streamlets.find(
    ({ name, shape }) => chosen.has(name) && engineFacts(shape)?.resumesFrom === "checkpoint",
  );
  if (found === undefined) return;
  const message = `\`${found.name}\` goes on from its checkpoint, not from its group, so its offsets cannot be reset.`;
  throw failure("engine-unsupported-setting", message, {
    hint: "Name another streamlet. To have this one read again, give it a new name, and its inlets a `start`.",
    streamlet: found.name,
  });
}

/** A repartitioned inlet has two groups. A reset moves the first; the second only where it has lost its offsets. */
async function rowsOf(inlet: OpenInlet, reset: StartPosition | undefined): Promise<PartitionOffsets[]> {
  const { repartitions } = inlet.binding;
  if (repartitions === undefined) return offsetsOf(inlet, reset);
  const first = await offsetsOf({ ...inlet, binding: repartitions }, reset);
  const second = await offsetsOf(inlet, reset && "latest");
  return [...first, ...second.filter(({ committed }) => reset === undefined || committed === null)];
}

async function offsetsOf(
  { name, binding, log }: OpenInlet,
  reset: StartPosition | undefined,
): Promise<PartitionOffsets[]> {
  const { group, topic: bound } = binding;
  const rows: PartitionOffsets[] = [];
  for (const topic of bound.pattern === undefined ? [bound.name] : await matchingTopics(log, bound.pattern)) {
    const commits = await log.committed(group, topic);
    const extents = (await log.partitions(topic)) ?? [];
    const targets = reset === undefined || extents.length === 0 ? [] : await positionsAt(log, topic, reset);
    for (const { partition, start, end } of extents) {
      // Explicit offsets move only the partitions that they name.
      if (typeof reset === "object" && "offsets" in reset && reset.offsets[partition] === undefined) continue;
      const committed = commits.find((position) => position.partition === partition)?.offset ?? null;
      const resetTo = targets[partition]?.offset;
      rows.push({
        inlet: name,
        group,
        topic,
        partition,
        start,
        end,
        committed,
        resetTo,
        lag: Math.max(0, end - Math.max(start, resetTo ?? committed ?? start)),
      });
    }
  }
  return rows;
}
