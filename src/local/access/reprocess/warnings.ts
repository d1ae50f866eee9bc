import { sum } from "../../../common/numbers.ts";
import { counted } from "../../../common/text.ts";
import { engineFacts } from "../../../engines/engines.ts";
import { type Problem, warning } from "../../../problems/problem.ts";
import { handleDeadLetters, type OpenInlet, replayGroupOf } from "../dead-letters.ts";
import type { Input, Planning, StreamletPlan } from "./plan.ts";
import { mayHaveState } from "./scope.ts";

/** Each way in which the result may differ from that of a first run over the same records. */
export async function warningsOf(plans: readonly StreamletPlan[], planning: Planning): Promise<Problem[]> {
  const warnings = [...aboutThoseLeftOut(planning), ...aboutSharedTopics(planning)];
  for (const plan of plans) {
    warnings.push(
      ...aboutContainer(plan),
      ...(await aboutAddedPartitions(plan)),
      ...plan.inputs.flatMap(aboutInput),
    );
    for (const inlet of plan.inlets) warnings.push(...(await aboutDeadLetters(inlet)));
  }
  return warnings;
}

function inexact(message: string, hint: string): Problem {
  return warning("reprocess-inexact", message, { hint });
}

function aboutThoseLeftOut({ scope }: Planning): Problem[] {
  return scope.affected
    .filter(mayHaveState)
    .map(({ name, shape }) =>
      inexact(
        `The repeated records will reach \`${name}\`, ${shape.state ? "whose state has" : "which may have"} counted them once already.`,
        engineFacts(shape)?.resumesFrom === "checkpoint"
          ? "To have it begin again, give it a new name, and its inlets a `start` at the present time."
          : "Add `--downstream` to have it begin again too.",
      ),
    );
}

function aboutSharedTopics({ scope: { chosen, links } }: Planning): Problem[] {
  const isChosen = (name: string): boolean => chosen.some((each) => each.name === name);
  return links
    .filter(({ from, to }) => isChosen(from) && isChosen(to))
    .flatMap(({ from, to, inlet, topic, broadcast }) => {
      if (broadcast) {
        const message = `\`${to}.${inlet}\` is a broadcast inlet, and will see the old records of \`${topic.id}\` before the new.`;
        return [inexact(message, `Start \`${to}\` only when \`${from}\` has caught up.`)];
      }
      if (topic.managed) return [];
      const message = `\`${to}.${inlet}\` will skip all that \`${topic.id}\` holds now, though other programs may have written some of it.`;
      return [inexact(message, "If they have, let them write it again.")];
    });
}

function aboutContainer({ streamlet: { name, shape } }: StreamletPlan): Problem[] {
  if (shape.runtime === undefined) return [];
  return [
    inexact(
      `\`${name}\` is a program of its own, so only its offsets are moved.`,
      "If it keeps state, clear that before it starts.",
    ),
  ];
}

async function aboutAddedPartitions({ binding, marks, internal, inputs }: StreamletPlan): Promise<Problem[]> {
  const [changelog] = internal;
  const before = changelog && (await marks.log.describe(changelog.name, []))?.partitions;
  if (before === undefined || before === changelog?.partitions) return [];
  return inputs
    .filter(({ inlet, from }) => from !== "end" && Object.values(binding.inlets).includes(inlet.binding))
    .map(({ inlet, topic, extents }) =>
      inexact(
        `\`${topic}\` has gone from ${before} to ${extents.length} partitions. Older records that are no longer in their key's partition will be dead letters of \`${inlet.name}\`.`,
        "Reprocess its producers too, so that they place each record anew, or replay those dead letters afterwards.",
      ),
    );
}

function aboutInput({ inlet, topic, from, extents, positions, hasRepeats }: Input): Problem[] {
  const warnings: Problem[] = [];
  const isCut = extents.some(({ partition, start }) => start > 0 && positions[partition]?.offset === start);
  if (isCut && (from === "earliest" || from === "time")) {
    const message = `Kafka has deleted the oldest records of \`${topic}\`, so \`${inlet.name}\` cannot read those again.`;
    warnings.push(inexact(message, "Go on only if the result can do without them."));
  }
  if (hasRepeats) {
    const message = `\`${topic}\` has some records twice since an earlier \`reprocess\`, and \`${inlet.name}\` will read both.`;
    warnings.push(inexact(message, "Reprocess all producers of that topic too."));
  }
  return warnings;
}

async function aboutDeadLetters(inlet: OpenInlet): Promise<Problem[]> {
  const {
    name,
    binding: { deadLetters },
    log,
  } = inlet;
  const warnings: Problem[] = [];
  const [waiting] = await handleDeadLetters([inlet], [], { action: "list", show: 0, force: false });
  if (waiting !== undefined) {
    const message = `\`${name}\` has ${counted(waiting.count, "dead letter")} waiting. A record that is both read again and replayed counts twice.`;
    warnings.push(
      inexact(message, `Run \`streamwright dead-letters ${name} --discard\` before the streamlet starts.`),
    );
  }
  if (sum((await log.committed(replayGroupOf(deadLetters), deadLetters)).map(({ offset }) => offset)) > 0) {
    const message = `If dead letters of \`${name}\` were ever replayed, its topic has those records twice, and both copies may be read.`;
    warnings.push(
      inexact(message, "Reprocess the topic's producers too, or let the streamlet drop duplicates."),
    );
  }
  return warnings;
}
