import { groupBy, own } from "../../common/collections.ts";
import type { Problem } from "../../problems/problem.ts";
import type { StartPosition } from "../../streamlet/binding.ts";
import { consumerGroup } from "../binding/binding.ts";
import { cannotRead, conflictFinder, namesOf, portTyper, type TypedPort } from "../checks/schemas.ts";
import type { App, AppTopic, PortRef } from "../model/app.ts";
import { pathOf, placeOf } from "../model/ports.ts";
import { createReport, type Report } from "../reading/report.ts";
import { asItRan } from "./as-it-ran.ts";
import { checkCheckpoints } from "./checkpoints.ts";
import { checkStateUpgrade } from "./state.ts";

/** An inlet, with what decides where it goes on reading. */
interface Reader {
  readonly ref: PortRef;
  readonly className?: string;
  readonly topic: AppTopic;
  readonly group: string;
  readonly start?: StartPosition;
}

/** What would go wrong with the records in the topics if `after` replaced the `earlier` version. */
export function checkUpgrade(earlier: App, after: App): Problem[] {
  const before = asItRan(earlier, after);
  const report = createReport();
  if (before.id !== after.id) {
    const message = `The earlier version is of \`${before.id}\`, but this application is \`${after.id}\`.`;
    report.warning("upgrade-other-app", message, undefined, "Check that you named the right file.");
  }
  checkSchemas(before, after, report);
  checkStateUpgrade(before, after, report);
  checkCheckpoints(before, after, report);
  checkPositions(readersOf(before), readersOf(after), report);
  return report.problems();
}

/** The part of `checkUpgrade` that is sound for a draft, in which a port may be missing only by mistake. */
export function checkDraftUpgrade(earlier: App, draft: App): Problem[] {
  const report = createReport();
  checkSchemas(asItRan(earlier, draft), draft, report);
  return report.problems();
}

function checkSchemas(before: App, after: App, general: Report): void {
  const [typedBefore, newPorts, findConflicts] = [portTyper(before), portTyper(after), conflictFinder()];
  const oldPorts: typeof typedBefore = (topic, direction) => typedBefore(topic, direction).map(asItWas);
  const oldTopics = groupBy(before.topics, ({ name }) => name);
  const staying = new Set(after.streamlets.map(({ name }) => name));
  for (const topic of after.topics) {
    const old = oldTopics.get(topic.name)?.find((namesake) => isSameTopic(namesake, topic));
    if (old === undefined) continue;
    const elsewhere = "Or give the new records a topic of their own, with `topic.name`.";
    // Of a topic that others write, all that is known is how it was read.
    const isForeign = old.producers.length === 0;
    const written = oldPorts(old, isForeign ? "inlet" : "outlet");
    for (const conflict of findConflicts(written, newPorts(topic, "inlet"))) {
      const { writers, reader, details, hint, isDoubt } = conflict;
      const report = general.about({ topic: topic.id, streamlet: reader.ref.streamlet });
      const history = `the old ${namesOf(writers)} ${isForeign ? "read from" : "left in"} \`${topic.name}\``;
      const message = `The new \`${pathOf(reader.ref)}\` ${cannotRead(conflict)} what ${history}.\n${details}`;
      const add = isForeign || isDoubt ? report.warning : report.error;
      add("upgrade-unreadable-records", message, placeOf(reader.ref), `${hint} ${elsewhere}`);
    }
    for (const conflict of findConflicts(newPorts(topic, "outlet"), oldPorts(old, "inlet"))) {
      const { writers, reader, details, hint, isDoubt } = conflict;
      const report = general.about({ topic: topic.id, streamlet: writers[0].ref.streamlet });
      const message = `During the rollout, the old \`${pathOf(reader.ref)}\` ${cannotRead(conflict)} what the new ${namesOf(writers)} will write to \`${topic.name}\`.\n${details}`;
      const add = staying.has(reader.ref.streamlet) && !isDoubt ? report.error : report.warning;
      add(
        "upgrade-breaks-old-reader",
        message,
        placeOf(writers[0].ref),
        `Upgrade the reader first, in a deployment of its own. ${hint}`,
      );
    }
  }
}

/** Both versions of a schema mostly come from one file, which now holds the new one. */
function asItWas({ ref, schema }: TypedPort): TypedPort {
  return { ref, schema: { ...schema, file: schema.file && `${schema.file}, as it was` } };
}

/** Follows each old inlet to the one that takes over its work. */
function checkPositions(oldReaders: readonly Reader[], newReaders: readonly Reader[], report: Report): void {
  // From the surest sign of being the same inlet to the weakest.
  const likenesses: readonly ((reader: Reader) => unknown[])[] = [
    ({ topic, group, ref }) => [topic.name, group, pathOf(ref)],
    ({ topic, group }) => [topic.name, group],
    ({ ref }) => [pathOf(ref)],
    ({ topic, ref }) => [topic.name, ref.streamlet],
    ({ topic, className, ref }) => [topic.name, className, ref.port],
    ({ topic, className, ref }) => [topic.id, className, ref.port],
    ({ topic }) => [topic.name],
  ];
  const [gone, fresh] = [new Set(oldReaders), new Set(newReaders)];
  for (const likeness of likenesses) {
    const keyOf = (reader: Reader): string => JSON.stringify(likeness(reader));
    const candidates = groupBy([...fresh].reverse(), keyOf);
    for (const old of gone) {
      const successor = candidates.get(keyOf(old))?.pop();
      if (successor === undefined) continue;
      gone.delete(old);
      fresh.delete(successor);
      checkSuccession(
        old,
        successor,
        report.about({ topic: successor.topic.id, streamlet: successor.ref.streamlet }),
      );
    }
  }
  for (const { ref, topic } of gone) {
    report
      .about({ topic: topic.id, streamlet: ref.streamlet })
      .warning(
        "upgrade-removes-reader",
        `\`${pathOf(ref)}\` is gone, so what it has not yet read of \`${topic.name}\` stays unread.`,
        undefined,
        "If those records matter, let it catch up first.",
      );
  }
}

function checkSuccession(old: Reader, { ref, topic, group, start }: Reader, report: Report): void {
  const [inlet, place] = [`\`${pathOf(ref)}\``, placeOf(ref)];
  const drain = "stop its producers and let it catch up before you force the upgrade.";
  if (!isSameTopic(old.topic, topic)) {
    const [from, to] = [old.topic, topic].map(({ name, pattern = name, cluster }) =>
      old.topic.cluster === topic.cluster ? `\`${pattern}\`` : `\`${pattern}\` on \`${cluster}\``,
    );
    const message = `${inlet} moves from ${from} to ${to}, and leaves behind what it has not yet read.`;
    report.error("upgrade-strands-records", message, place, `Keep it on the old topic, or ${drain}`);
    return;
  }
  if (sharesServer(old.topic, topic) === false) {
    const message = `${inlet} reads \`${topic.name}\` from other servers. If they are another cluster, it leaves behind what it has not yet read.`;
    report.warning(
      "upgrade-strands-records",
      message,
      place,
      "If so, stop its producers and let it catch up first.",
    );
  }
  if (old.group === group) return;
  const change = `${inlet} reads \`${topic.name}\` in the new group \`${group}\` instead of \`${old.group}\``;
  const keep = `Keep the old names, or set the topic's \`consumer-config.group.id\` to \`${old.group}\``;
  if (typeof start === "object") {
    const message = `${change}, so it begins at its configured \`start\`.`;
    report.warning(
      "upgrade-rereads-records",
      message,
      place,
      "Check that this is where the old group stopped.",
    );
  } else if (
    (start ?? topic.consumer["auto.offset.reset"] ?? topic.connection["auto.offset.reset"]) === "latest"
  ) {
    const message = `${change}, so it starts at the end and skips what has not yet been read.`;
    report.error("upgrade-strands-records", message, place, `${keep}; or ${drain}`);
  } else {
    const message = `${change}, so it reads again all that the topic holds.`;
    report.warning("upgrade-rereads-records", message, place, `${keep} if it is the only consumer.`);
  }
}

/** A broadcast inlet has no position to lose. */
function readersOf({ id, streamlets, topics }: App): Reader[] {
  const byName = new Map(streamlets.map((streamlet) => [streamlet.name, streamlet]));
  return topics.flatMap((topic) =>
    topic.consumers.flatMap((ref) => {
      const { className, shape, starts = {} } = byName.get(ref.streamlet) ?? {};
      if (shape?.inlets[ref.port]?.broadcast) return [];
      return {
        ref,
        className,
        topic,
        group: shape?.state ? `${id}.${ref.streamlet}` : consumerGroup(id, topic, ref),
        start: own(starts, ref.port),
      };
    }),
  );
}

/** A cluster may change its address or its name and be the same cluster, but hardly both. */
function isSameTopic(a: AppTopic, b: AppTopic): boolean {
  return (
    a.name === b.name && a.pattern === b.pattern && (a.cluster === b.cluster || sharesServer(a, b) === true)
  );
}

/** Undefined if either has no address, as in a built application. */
function sharesServer(a: AppTopic, b: AppTopic): boolean | undefined {
  const [first, second] = [a, b].map(({ connection }) => connection["bootstrap.servers"]?.split(","));
  return first && second && first.some((server) => second.includes(server));
}
