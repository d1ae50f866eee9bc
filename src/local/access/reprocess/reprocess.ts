import type { App, AppStreamlet } from "../../../blueprint/model/app.ts";
import { error, type Problem, ProblemError } from "../../../problems/problem.ts";
import { listOf } from "../../../problems/suggest.ts";
import type { Connect } from "../../../runtime/topics/open-topic.ts";
import { ReprocessingTopic } from "../../../runtime/topics/reprocessing-topic.ts";
import { type Planning, plansOf, type StreamletPlan } from "./plan.ts";
import { type ReprocessReport, reportOf } from "./report.ts";
import { commandOf, type ReprocessRequest } from "./request.ts";
import { scopeOf } from "./scope.ts";

/**
 * Has streamlets begin again with no state. Kafka cannot do that in one step, so each streamlet has a mark from before
 * the first change until after the last, and refuses to run while it has. Every step can be repeated.
 */
export async function reprocess(
  app: App,
  request: ReprocessRequest,
  connect: Connect,
): Promise<ReprocessReport> {
  const planning = { app, request, connect, scope: scopeOf(app, request) };
  const plans = await plansOf(planning);
  const report = await reportOf(plans, planning);
  const running = await stillRunning(plans);
  if (request.dryRun) return { ...report, problems: [...report.problems, ...running] };
  if (running.length > 0) throw new ProblemError(running);

  await mark(plans, request);
  await Promise.all(plans.map(fence));
  // Only now have the topics that these streamlets write stopped growing.
  const settled = await plansOf(planning);
  await noteLatestRuns(planning);
  for (const plan of settled) await clear(plan);
  for (const { streamlet, marks } of plans) await marks.set("streamlet", streamlet.name, undefined);
  return report;
}

async function stillRunning(plans: readonly StreamletPlan[]): Promise<Problem[]> {
  const names: string[] = [];
  for (const { streamlet, groups } of plans) {
    const active = await Promise.all(groups.map(({ id, log }) => log.hasMembers(id)));
    if (active.includes(true)) names.push(streamlet.name);
  }
  if (names.length === 0) return [];
  const counts = names.map((name) => `${name}=0`);
  return [
    error(
      "group-active",
      `Replicas of ${listOf(names)} are running, and must stop before they are reprocessed.`,
      {
        hint: `Use \`streamwright scale <app> ${counts.join(" ")}\`, or \`run-local --scale ${counts.join(",")}\`. A replica that was killed counts until its session times out.`,
      },
    ),
  ];
}

/** A replica that joins after the marks are set sees them. One that joined just before is found by looking again. */
async function mark(plans: readonly StreamletPlan[], request: ReprocessRequest): Promise<void> {
  const earlier = await Promise.all(
    plans.map(({ streamlet, marks }) => marks.get("streamlet", streamlet.name)),
  );
  const command = commandOf(request);
  for (const { streamlet, marks } of plans) await marks.set("streamlet", streamlet.name, { command });
  const running = await stillRunning(plans);
  if (running.length === 0) return;
  for (const [index, { streamlet, marks }] of plans.entries())
    await marks.set("streamlet", streamlet.name, earlier[index]);
  throw new ProblemError(running);
}

/** A replica that froze has left its group, but could still wake and commit its old offsets and state. */
async function fence({ transactionalIds }: StreamletPlan): Promise<void> {
  for (const { id, log } of transactionalIds) (await log.transactionalProducer(id)).close();
}

/** So that a consumer that is reprocessed on some later day reads one run, or is warned that it cannot. */
async function noteLatestRuns({ app, scope, connect }: Planning): Promise<void> {
  for (const topic of app.topics) {
    const writes = ({ name }: AppStreamlet): boolean =>
      topic.producers.some(({ streamlet }) => streamlet === name);
    const producers = scope.chosen.filter(writes).map(({ name }) => name);
    if (producers.length === 0 && !scope.affected.some(writes)) continue;
    const runs = await ReprocessingTopic.beside(app.id, topic, "producer", connect);
    const offsets = (await runs.log.partitions(topic.name))?.map(({ end }) => end);
    await runs.set("topic", topic.name, offsets && { producers, offsets });
  }
}

/** Internal topics are deleted, not emptied: Kafka cannot empty a compacted one, and their size may have to change. */
async function clear({ binding, marks: { log }, internal, inputs }: StreamletPlan): Promise<void> {
  await log.deleteTopics(internal.map(({ name }) => name));
  await log.ensureTopics(internal);
  for (const { inlet, positions } of inputs) await inlet.log.moveGroup(inlet.binding.group, positions);
  // Kafka drops a deleted topic's offsets too, but in its own time.
  for (const {
    group,
    topic: { name: topic },
    repartitions,
  } of Object.values(binding.inlets)) {
    if (repartitions === undefined) continue;
    const extents = (await log.partitions(topic)) ?? [];
    await log.moveGroup(
      group,
      extents.map(({ partition }) => ({ topic, partition, offset: 0 })),
    );
  }
}
