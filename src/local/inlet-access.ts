import type { App } from "../blueprint/app.ts";
import { bindingOf } from "../blueprint/binding.ts";
import type { Log } from "../log/log.ts";
import { failure } from "../problems/problem.ts";
import { suggest } from "../problems/suggest.ts";
import { matchingTopics } from "../runtime/inlets/pattern.ts";
import { positionsAt } from "../runtime/inlets/start.ts";
import { type Connect, logOf } from "../runtime/topics.ts";
import type { InletBinding, StartPosition } from "../streamlet/binding.ts";
import { type DeadLetterReport, type DeadLetterRequest, handleDeadLetters } from "./dead-letters.ts";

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
}

/** What `offsets` and `dead-letters` use, wherever the log is. Requests and answers are plain JSON. */
export interface InletAccess {
  offsets(request: OffsetsRequest): Promise<PartitionOffsets[]>;
  deadLetters(request: DeadLetterRequest): Promise<DeadLetterReport[]>;
}

export interface OpenInlet {
  /** `streamlet.inlet` */
  readonly name: string;
  readonly binding: InletBinding;
  readonly log: Log;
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
      // A reset moves where the inlet reads its own topic; the repartition topic behind that follows.
      const inlets = (await open(inlet)).flatMap((each) => {
        const { repartitions } = each.binding;
        return repartitions === undefined
          ? each
          : [{ ...each, binding: repartitions }, ...(reset === undefined ? [each] : [])];
      });
      // All are worked out before any is moved, so that a bad offset changes nothing.
      const plans = await Promise.all(inlets.map((each) => offsetsOf(each, reset)));
      for (const [index, { log, binding }] of reset === undefined || dryRun ? [] : inlets.entries()) {
        const positions = (plans[index] ?? []).map(({ topic, partition, resetTo }) => ({
          topic,
          partition,
          offset: resetTo as number,
        }));
        if (positions.length > 0) await log.moveGroup(binding.group, positions);
      }
      return plans.flat();
    },
    deadLetters: async (request) => handleDeadLetters(await open(request.inlet), request),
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
