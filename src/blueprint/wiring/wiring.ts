import { getOrCreate } from "../../common/collections.ts";
import { isUnresolved } from "../../hocon/resolve.ts";
import { type Direction, pathOf } from "../model/ports.ts";
import type { Report } from "../reading/report.ts";
import { about, type Setting } from "../reading/setting.ts";
import type { Streamlets } from "./blueprint.ts";
import type { Declared, DeclaredTopic } from "./declared.ts";
import { explainMention, findPort, type Mention, type Port, portNames, readMentions } from "./ports.ts";

export interface WiredTopic extends DeclaredTopic {
  readonly producers: Port[];
  readonly consumers: Port[];
  /** Whether someone tried to give it a producer, even in vain. */
  readonly isWritten: boolean;
}

/** What is known while ports are being joined to topics. */
interface Board {
  readonly streamlets: Streamlets;
  readonly allowsBare: boolean;
  /** The topic of each port, by path; none for a port that is mentioned in a part that has a mistake. */
  readonly taken: Record<Direction, Map<string, string | undefined>>;
  readonly unresolved: Mention[];
}

/** Joins ports to topics, whose layers have configuration applied. */
export function wire(declared: Declared, streamlets: Streamlets, report: Report): WiredTopic[] {
  const isOlderForm = declared.form === "connections";
  const taken = { inlet: new Map(), outlet: new Map() };
  const board: Board = { streamlets, allowsBare: isOlderForm, taken, unresolved: [] };
  const connected = readConnections(declared, board);
  let isPartial = declared.isPartial;

  const topics = declared.topics.map((topic): WiredTopic => {
    const [producers, consumers] = [topic.layer.get("producers"), topic.layer.get("consumers")];
    isPartial ||= [producers, consumers].some(isUnreadable);
    const own: Mention = { path: topic.id, direction: "outlet", place: topic.place, report };
    const writers = producers || !isOlderForm ? readMentions(producers, "outlet") : [own];
    const readers = consumers ? readMentions(consumers, "inlet") : (connected.get(topic.id) ?? []);
    return {
      ...topic,
      producers: writers.flatMap((mention) => join(mention, topic.id, board)),
      consumers: readers.flatMap((mention) => join(mention, topic.id, board)),
      isWritten: writers.length > 0 || isUnreadable(producers),
    };
  });

  if (isOlderForm) {
    // Every outlet has its topic here, but is unconnected all the same until something reads that.
    for (const { id, layer } of topics) {
      if (!connected.get(id)?.length && !layer.has("consumers")) taken.outlet.delete(id);
    }
  }
  for (const mention of streamlets.size === 0 ? [] : board.unresolved) {
    const meant = explainMention(mention, streamlets, (direction, path) => !taken[direction].has(path));
    for (const [direction, path] of meant) taken[direction].set(path, undefined);
  }
  if (!isPartial) reportUnconnected(board, isOlderForm, report);
  return topics;
}

function isUnreadable(list: Setting | undefined): boolean {
  return list !== undefined && (list.value.kind === "object" || isUnresolved(list.value));
}

/** The inlets that `connections` lists for each outlet. */
function readConnections({ connections }: Declared, board: Board): Map<string, Mention[]> {
  const connected = new Map<string, Mention[]>();
  for (const connection of connections) {
    const { key, keyPlace, report } = connection;
    const from: Mention = { path: key.trim(), direction: "outlet", place: keyPlace, report };
    const outlet = findPort(from, board.streamlets, true);
    if (outlet) {
      const topic = pathOf(outlet);
      const inlets = readMentions(about(connection, { topic }), "inlet");
      getOrCreate(connected, topic, () => []).push(...inlets);
      continue;
    }
    board.unresolved.push(from);
    for (const inlet of readMentions(connection, "inlet")) join(inlet, undefined, board);
  }
  return connected;
}

function join(mention: Mention, topic: string | undefined, board: Board): Port[] {
  const port = findPort(mention, board.streamlets, board.allowsBare);
  if (port === undefined) {
    board.unresolved.push(mention);
    return [];
  }
  const { direction, place } = mention;
  const path = pathOf(port);
  const earlier = board.taken[direction].get(path);
  if (earlier === undefined) {
    board.taken[direction].set(path, topic);
    return [port];
  }
  const report = mention.report.about({ streamlet: port.streamlet });
  if (earlier === topic) {
    report.warning("repeated-port", `\`${path}\` is listed twice.`, place, "Remove one of the two.");
  } else if (topic !== undefined) {
    const hint =
      direction === "outlet"
        ? "An outlet writes to one topic, which may have many consumers."
        : "An inlet reads one topic. Under `topics`, that may have many producers.";
    const message = `The ${direction} \`${path}\` is connected to both \`${earlier}\` and \`${topic}\`.`;
    report.error("port-on-several-topics", message, place, hint);
  }
  return [];
}

function reportUnconnected({ streamlets, taken }: Board, isOlderForm: boolean, report: Report): void {
  for (const streamlet of streamlets.values()) {
    const { error, warning } = report.about({ streamlet: streamlet.name });
    for (const direction of ["inlet", "outlet"] as const) {
      for (const port of portNames(streamlet, direction)) {
        const path = pathOf({ streamlet: streamlet.name, port });
        if (taken[direction].has(path)) continue;
        const isInlet = direction === "inlet";
        const connection = isInlet ? `<outlet> = [${path}]` : `${path} = [<inlet>]`;
        const hint = isOlderForm
          ? `Add \`${connection}\` to \`connections\`.`
          : `Add it to the \`${isInlet ? "consumers" : "producers"}\` of a topic.`;
        const add = isOlderForm && !isInlet ? warning : error;
        add(
          `unconnected-${direction}`,
          `The ${direction} \`${path}\` is not connected.`,
          streamlet.place,
          hint,
        );
      }
    }
  }
}
