import { bindingOf } from "../../../blueprint/binding/binding.ts";
import type { App, AppStreamlet, AppTopic, PortRef } from "../../../blueprint/model/app.ts";
import { type Neighbours, neighbours, postOrder, rootsOf } from "../../../common/graphs.ts";
import { engineFacts } from "../../../engines/engines.ts";
import { failure, type ProblemError } from "../../../problems/problem.ts";
import { listOf } from "../../../problems/suggest.ts";
import type { TopicBinding } from "../../../streamlet/binding.ts";
import type { ReprocessRequest } from "./request.ts";

/** Which streamlets a request takes in. It follows from the wiring alone. */
export interface Scope {
  /** Producers before their consumers. */
  readonly chosen: readonly AppStreamlet[];
  /** The others that the repeated records reach, directly or not. */
  readonly affected: readonly AppStreamlet[];
  /** Each topic that an inlet reads and a streamlet writes. */
  readonly links: readonly Link[];
}

interface Link {
  readonly from: string;
  readonly to: string;
  readonly topic: AppTopic;
  readonly inlet: string;
  readonly broadcast: boolean;
}

export function impossible(message: string, hint: string): ProblemError {
  return failure("reprocess-impossible", message, { hint });
}

/** Of a program that is not ours, we cannot know. */
export function mayHaveState({ shape }: AppStreamlet): boolean {
  return shape.state !== undefined || shape.runtime !== undefined;
}

/** Throws if these streamlets cannot be reprocessed to a right result. */
export function scopeOf(app: App, request: ReprocessRequest): Scope {
  // It refuses an unknown name.
  for (const name of request.streamlets) bindingOf(app, name);
  const byName = new Map(app.streamlets.map((streamlet) => [streamlet.name, streamlet]));
  const streamletOf = (name: string): AppStreamlet => byName.get(name) as AppStreamlet;
  const links = linksOf(app, ({ streamlet, port }) => !!streamletOf(streamlet).shape.inlets[port]?.broadcast);
  const { next, previous } = neighbours(links.filter(({ to }) => readsInGroup(streamletOf(to))));

  // One that leads to no state is better left running: repeats do it no harm, and it then skips nothing.
  const leadsToState = reach(
    app.streamlets.filter(mayHaveState).map(({ name }) => name),
    previous,
  );
  const downstream = request.downstream ? [...reach(request.streamlets, next)] : [];
  const names = new Set([...request.streamlets, ...downstream.filter((name) => leadsToState.has(name))]);
  const order = postOrder([...names].reverse(), (name) => next(name).filter((each) => names.has(each)));
  const chosen = [...order.keys()].reverse().map(streamletOf);

  // A broadcast inlet causes no outputs, so repeats do not travel on from there.
  const grouped = links.filter(({ broadcast }) => !broadcast);
  const repeating = reach([...names], neighbours(grouped).next);
  for (const streamlet of chosen) {
    checkKind(streamlet, request);
    checkInputs(streamlet.name, grouped, names, repeating);
  }
  checkSomethingIsRead(chosen, grouped);
  return { chosen, affected: [...repeating].filter((name) => !names.has(name)).map(streamletOf), links };
}

function reach(starts: readonly string[], next: Neighbours<string>): Set<string> {
  return new Set(rootsOf(starts, next).keys());
}

function readsInGroup({ shape }: AppStreamlet): boolean {
  return Object.values(shape.inlets).some(({ broadcast }) => !broadcast);
}

function linksOf({ topics }: App, isBroadcast: (inlet: PortRef) => boolean): Link[] {
  const serversOf = ({ connection }: TopicBinding): string | undefined => connection["bootstrap.servers"];
  const covers = (read: AppTopic, written: AppTopic): boolean =>
    read.pattern === undefined
      ? read === written
      : serversOf(read) === serversOf(written) && new RegExp(`^(?:${read.pattern})$`).test(written.name);
  return topics.flatMap((read) =>
    topics
      .filter((written) => covers(read, written))
      .flatMap((topic) =>
        topic.producers.flatMap(({ streamlet: from }) =>
          read.consumers.map((ref) => ({
            from,
            to: ref.streamlet,
            topic,
            inlet: ref.port,
            broadcast: isBroadcast(ref),
          })),
        ),
      ),
  );
}

function checkKind(streamlet: AppStreamlet, { streamlets, fromTime }: ReprocessRequest): void {
  const { name, shape } = streamlet;
  if (engineFacts(shape)?.resumesFrom === "checkpoint") {
    const anew = "give it a new name, and its inlets a `start`";
    throw impossible(
      `\`${name}\` keeps its state and offsets in a checkpoint, which \`reprocess\` cannot clear.`,
      streamlets.includes(name)
        ? `To have it begin again, ${anew}.`
        : `Name the other streamlets, in place of \`--downstream\`. To have this one begin again, ${anew}.`,
    );
  }
  if (readsInGroup(streamlet)) return;
  if (Object.keys(shape.inlets).length > 0 || Object.keys(shape.outlets).length === 0) {
    throw impossible(
      `\`${name}\` has no inlet that reads in a group, so it has no place to go back from.`,
      "Restart it: a broadcast inlet reads its whole topic at every start.",
    );
  }
  if (fromTime !== undefined) {
    throw impossible(
      `\`${name}\` is a source, which can begin again only at its beginning.`,
      "Leave out `--from`, or name the streamlets that read what it wrote.",
    );
  }
}

/** A topic is either read again or written again. Of one that is both, no offset gives each record once. */
function checkInputs(
  name: string,
  links: readonly Link[],
  chosen: ReadonlySet<string>,
  repeating: ReadonlySet<string>,
): void {
  const inputs = links.filter(({ to }) => to === name);
  for (const { topic } of inputs.filter(({ from }) => repeating.has(from))) {
    const producers = [...new Set(topic.producers.map(({ streamlet }) => streamlet))];
    const others = producers.filter((each) => !chosen.has(each));
    if (others.length === 0) continue;
    const repeaters = producers.filter((each) => repeating.has(each));
    const apart = " If that cannot be, give the producers separate topics and inlets.";
    throw impossible(
      `\`${name}\` would count records of \`${topic.id}\` twice: it must read again what ${listOf(others)} wrote there, and ${listOf(repeaters)} will repeat records in the same topic.`,
      `Reprocess ${listOf(others)} too, so that the whole topic is written again.${producers.length > 1 ? apart : ""}`,
    );
  }
}

/** In a cycle that only other programs feed, each streamlet would wait for the one before it. */
function checkSomethingIsRead(chosen: readonly AppStreamlet[], links: readonly Link[]): void {
  const names = chosen.map(({ name }) => name);
  const inner = links.filter(({ from, to }) => names.includes(from) && names.includes(to));
  const beginsAgain = ({ name, shape }: AppStreamlet): boolean => {
    const inlets = Object.entries(shape.inlets).filter(([, { broadcast }]) => !broadcast);
    const isWrittenAgain = (port: string): boolean =>
      inner.some(({ to, inlet }) => to === name && inlet === port);
    return inlets.length === 0 || inlets.some(([port]) => !isWrittenAgain(port));
  };
  const fed = reach(
    chosen.filter(beginsAgain).map(({ name }) => name),
    neighbours(inner).next,
  );
  const starved = names.filter((name) => !fed.has(name));
  if (starved.length === 0) return;
  throw impossible(
    `All that ${listOf(starved)} would read again comes from a cycle, where the first records cannot be told from those that went round.`,
    "Give the records that enter the cycle a topic and an inlet of their own.",
  );
}
