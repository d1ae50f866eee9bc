import { bindingOf } from "../../../blueprint/binding/binding.ts";
import type { App, AppStreamlet } from "../../../blueprint/model/app.ts";
import { distinctBy } from "../../../common/collections.ts";
import type { Log, PartitionExtent, Position } from "../../../log/log.ts";
import { failure } from "../../../problems/problem.ts";
import { listOf } from "../../../problems/suggest.ts";
import { progressTopic } from "../../../runtime/lead/progress-topic.ts";
import { type Connect, logOf } from "../../../runtime/topics/open-topic.ts";
import { matchingTopics } from "../../../runtime/topics/patterns.ts";
import { type LatestRun, ReprocessingTopic } from "../../../runtime/topics/reprocessing-topic.ts";
import type { Binding, InletBinding, TopicBinding } from "../../../streamlet/binding.ts";
import type { OpenInlet } from "../dead-letters.ts";
import type { ReprocessRequest } from "./request.ts";
import { impossible, type Scope } from "./scope.ts";

/** All that is to be done to one streamlet. Making it changes nothing. */
export interface StreamletPlan {
  readonly streamlet: AppStreamlet;
  readonly binding: Binding;
  /** Where its mark is. Its internal topics are on the same cluster. */
  readonly marks: ReprocessingTopic;
  /** Its changelogs, repartition topics or progress, as they are to be made anew. */
  readonly internal: readonly TopicBinding[];
  readonly groups: readonly IdOnCluster[];
  readonly transactionalIds: readonly IdOnCluster[];
  /** The inlets that read in a group, as they read the user's topics. */
  readonly inlets: readonly OpenInlet[];
  readonly inputs: readonly Input[];
}

interface IdOnCluster {
  readonly id: string;
  readonly log: Log;
}

/** One topic of an inlet, and where it is to be read from. */
export interface Input {
  readonly inlet: OpenInlet;
  readonly topic: string;
  readonly extents: readonly PartitionExtent[];
  /**
   * `end` where its producers will write it all again, and `latest-run` where they have done so before. Either way the
   * older records stay in the topic, and reading them too would count everything twice.
   */
  readonly from: "earliest" | "time" | "latest-run" | "end";
  readonly positions: readonly Position[];
  /** Whether an earlier `reprocess` has left repeats there that no offset sets apart. */
  readonly hasRepeats?: true;
}

export interface Planning {
  readonly app: App;
  readonly request: ReprocessRequest;
  readonly scope: Scope;
  readonly connect: Connect;
}

export function plansOf(planning: Planning): Promise<StreamletPlan[]> {
  return Promise.all(planning.scope.chosen.map((streamlet) => planOf(streamlet, planning)));
}

async function planOf(streamlet: AppStreamlet, planning: Planning): Promise<StreamletPlan> {
  const { app, connect } = planning;
  const binding = bindingOf(app, streamlet.name);
  const marks = (await ReprocessingTopic.of(binding, connect)) as ReprocessingTopic;
  const subject = { streamlet, binding, marks };
  const plan =
    Object.keys(binding.inlets).length === 0
      ? await sourcePlan(subject)
      : await readerPlan(subject, planning);
  const taken = app.topics.find(({ name }) => plan.internal.some((topic) => topic.name === name));
  if (taken === undefined) return plan;
  throw impossible(
    `Reprocessing \`${streamlet.name}\` would delete \`${taken.name}\`, which the blueprint has as its topic \`${taken.id}\`.`,
    "Give that topic another `topic.name`, or take it out of the blueprint.",
  );
}

type Subject = Pick<StreamletPlan, "streamlet" | "binding" | "marks">;

/** Only its progress topic shows that a source calls `lead`. An interrupted run may have left only the mark. */
async function sourcePlan(subject: Subject): Promise<StreamletPlan> {
  const {
    streamlet: { name },
    binding,
    marks,
  } = subject;
  const progress = progressTopic(binding);
  const { log } = marks;
  if (!(await marks.get("streamlet", name)) && !(await log.describe(progress.name, []))) {
    throw impossible(
      `\`${name}\` is a source that has stored no progress, so it has nothing to read again.`,
      "Name the streamlets that read what it wrote.",
    );
  }
  const groups = [{ id: progress.name, log }];
  return {
    ...subject,
    internal: [progress],
    groups,
    transactionalIds: groups,
    inlets: [],
    inputs: [],
  };
}

async function readerPlan(subject: Subject, planning: Planning): Promise<StreamletPlan> {
  const {
    streamlet: { name, shape },
    binding,
  } = subject;
  const bound = Object.entries(binding.inlets).filter(([port]) => !shape.inlets[port]?.broadcast);
  const open = async (port: string, inlet: InletBinding): Promise<OpenInlet> => ({
    name: `${name}.${port}`,
    binding: inlet,
    log: await logOf(inlet.topic, "consumer", planning.connect),
  });
  const inlets = await Promise.all(bound.map(([port, inlet]) => open(port, inlet.repartitions ?? inlet)));
  const repartitioned = await Promise.all(
    bound.flatMap(([port, inlet]) => (inlet.repartitions ? [open(port, inlet)] : [])),
  );
  const inputs = (await Promise.all(inlets.map((inlet) => inputsOf(inlet, planning)))).flat();
  const readers = [...inlets, ...repartitioned];

  const internal = [
    ...Object.values(binding.changelogs ?? {}),
    ...repartitioned.map(({ binding }) => binding.topic),
  ];
  const direct = inputs.filter(({ inlet }) => bound.some(([, each]) => each === inlet.binding));
  const partitions = internal.length === 0 ? undefined : sharedPartitions(direct);
  return {
    ...subject,
    internal: internal.map((topic) => ({ ...topic, partitions: partitions ?? topic.partitions })),
    groups: distinctBy(
      readers.map(({ binding, log }) => ({ id: binding.group, log })),
      ({ id }) => id,
    ),
    transactionalIds: shape.exactlyOnce ? await transactionalIdsOf(readers) : [],
    inlets,
    inputs,
  };
}

/** State follows the topics that are read directly, as they are now: partitions may have been added to them. */
function sharedPartitions(direct: readonly Input[]): number | undefined {
  const [count, other] = new Set(direct.map(({ extents }) => extents.length));
  if (other === undefined) return count;
  const counts = direct.map(({ topic, extents }) => `${topic} (${extents.length})`);
  throw failure(
    "state-partitions-differ",
    `These topics must have the same number of partitions: ${listOf(counts)}.`,
    {
      hint: "Give the blueprint's topics their true `partitions`.",
    },
  );
}

async function transactionalIdsOf(readers: readonly OpenInlet[]): Promise<IdOnCluster[]> {
  const ids = readers.map(async ({ binding: { group, topic }, log }) =>
    ((await log.partitions(topic.name)) ?? []).map(({ partition }) => ({ id: `${group}.${partition}`, log })),
  );
  return distinctBy((await Promise.all(ids)).flat(), ({ id }) => id);
}

async function inputsOf(inlet: OpenInlet, planning: Planning): Promise<Input[]> {
  const { name, pattern } = inlet.binding.topic;
  const topics = pattern === undefined ? [name] : await matchingTopics(inlet.log, pattern);
  const inputs: Input[] = [];
  for (const topic of topics) {
    const extents = await inlet.log.partitions(topic);
    if (extents) inputs.push({ inlet, topic, extents, ...(await startOf(inlet, topic, extents, planning)) });
  }
  return inputs;
}

async function startOf(
  { name, binding, log }: OpenInlet,
  topic: string,
  extents: readonly PartitionExtent[],
  { app, request: { fromTime }, scope, connect }: Planning,
): Promise<Pick<Input, "from" | "positions" | "hasRepeats">> {
  const at = (offsetOf: (extent: PartitionExtent) => number): Position[] =>
    extents.map((extent) => ({ topic, partition: extent.partition, offset: offsetOf(extent) }));
  const producers = scope.links
    .filter((link) => `${link.to}.${link.inlet}` === name && link.topic.name === topic)
    .map(({ from }) => from);
  if (scope.chosen.some((each) => producers.includes(each.name)))
    return { from: "end", positions: at(({ end }) => end) };

  const from = fromTime === undefined ? "earliest" : "time";
  const asked = fromTime === undefined ? at(({ start }) => start) : await log.positionsAt(topic, fromTime);
  const runs = await ReprocessingTopic.beside(app.id, binding.topic, "consumer", connect);
  const run = await runs.get("topic", topic);
  if (run === undefined || !beginsAfter(run, asked, extents)) return { from, positions: asked };
  if (producers.some((each) => !run.producers.includes(each)))
    return { from, positions: asked, hasRepeats: true };
  const positions = at(({ partition }) =>
    Math.max(asked[partition]?.offset ?? 0, run.offsets[partition] ?? 0),
  );
  return { from: "latest-run", positions };
}

/** One that begins beyond the end was in an earlier topic of this name. */
function beginsAfter(
  { offsets }: LatestRun,
  asked: readonly Position[],
  extents: readonly PartitionExtent[],
): boolean {
  return (
    offsets.every((offset, partition) => offset <= (extents[partition]?.end ?? -1)) &&
    asked.some(({ partition, offset }) => offset < (offsets[partition] ?? 0))
  );
}
