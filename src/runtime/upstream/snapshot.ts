import { distinctBy } from "../../common/collections.ts";
import type { Commit, Log, PartitionExtent } from "../../log/log.ts";
import type { UpstreamTopic } from "../../streamlet/binding.ts";
import { matchingTopics } from "../topics/patterns.ts";
import { heartbeatGroup } from "./reports.ts";

/** As `Binding.upstream`. A topic that it lacks is written by outsiders. */
export type Upstream = ReadonlyMap<string, UpstreamTopic>;

/** What the log says, at one moment, of a topic and all that leads to it. */
export interface Snapshot {
  readonly at: number;
  /** The topics that a name stands for: itself, or those that match its pattern. */
  topicsOf(name: string): readonly string[];
  commitsOf(group: string, topic: string): readonly Commit[];
  /** Empty for a topic that does not exist. */
  extentsOf(topic: string): readonly PartitionExtent[];
}

/** `at` must be read from the clock before the call. */
export async function takeSnapshot(
  log: Log,
  app: string,
  upstream: Upstream,
  last: string,
  at: number,
): Promise<Snapshot> {
  const names = new Set([last]);
  const producersOf = (name: string): UpstreamTopic["producers"] => upstream.get(name)?.producers ?? [];
  for (const name of names)
    for (const { inputs } of producersOf(name)) for (const { topic } of inputs) names.add(topic);
  const matches = await byKey([...names], (name) => {
    const pattern = upstream.get(name)?.pattern;
    return pattern === undefined ? [name] : matchingTopics(log, pattern);
  });
  const topicsOf = (name: string): readonly string[] => matches.get(name) ?? [];
  const groups = [...names].flatMap((name) =>
    producersOf(name).flatMap(({ streamlet, inputs }) =>
      inputs.length === 0
        ? [keyOf(heartbeatGroup(app, streamlet), name)]
        : inputs.flatMap(({ group, topic }) => topicsOf(topic).map((each) => keyOf(group, each))),
    ),
  );

  // In this order: all that was written before a commit is then within the ends.
  const commits = await byKey(groups, (key) => log.committed(...(JSON.parse(key) as [string, string])));
  const extents = await byKey([...names].flatMap(topicsOf), (topic) => log.partitions(topic));
  return {
    at,
    topicsOf,
    commitsOf: (group, topic) => commits.get(keyOf(group, topic)) ?? [],
    extentsOf: (topic) => extents.get(topic) ?? [],
  };
}

function keyOf(group: string, topic: string): string {
  return JSON.stringify([group, topic]);
}

async function byKey<T>(
  keys: readonly string[],
  ask: (key: string) => T | Promise<T>,
): Promise<Map<string, T>> {
  const answers = distinctBy(keys, (key) => key).map(async (key) => [key, await ask(key)] as const);
  return new Map(await Promise.all(answers));
}
