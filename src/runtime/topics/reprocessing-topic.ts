// What `reprocess` must remember is in the compacted topic `<app>.reprocessing`, which only that command makes and
// writes. The key `streamlet:<name>` has a `Mark`, and `topic:<name>` a `LatestRun`, as JSON with a `formatVersion`.
import type { Log } from "../../log/log.ts";
import { failure, isProblemError } from "../../problems/problem.ts";
import type { Binding, TopicBinding } from "../../streamlet/binding.ts";
import { type Connect, logOf } from "./open-topic.ts";

/** On a streamlet from before the first thing of it is cleared until after the last. */
interface Mark {
  /** What to run again, after `streamwright`. */
  readonly command: string;
}

/** Where a topic ended when a `reprocess` last had records repeated in it. */
export interface LatestRun {
  /** Those that began again there. Any other has gone on, so its records before that place still count. */
  readonly producers: readonly string[];
  /** By partition. */
  readonly offsets: readonly number[];
}

interface Entries {
  readonly streamlet: Mark;
  readonly topic: LatestRun;
}

const settings = { "cleanup.policy": "compact" };

/** An application's reprocessing topic on one cluster. */
export class ReprocessingTopic {
  readonly log: Log;
  readonly #name: string;
  readonly #replicas: number | undefined;

  /** The one that has a topic's latest run. */
  static async beside(
    app: string,
    topic: TopicBinding,
    role: "producer" | "consumer",
    connect: Connect,
  ): Promise<ReprocessingTopic> {
    return new ReprocessingTopic(await logOf(topic, role, connect), `${app}.reprocessing`, topic.replicas);
  }

  /** The one that has a streamlet's mark: beside its state, else its first inlet, else its first outlet. */
  static of(binding: Binding, connect: Connect): Promise<ReprocessingTopic> | undefined {
    const { app, changelogs = {}, inlets, outlets } = binding;
    const read = Object.values(changelogs)[0] ?? Object.values(inlets)[0]?.topic;
    const topic = read ?? Object.values(outlets)[0]?.topic;
    return topic && ReprocessingTopic.beside(app, topic, read ? "consumer" : "producer", connect);
  }

  private constructor(log: Log, name: string, replicas: number | undefined) {
    this.log = log;
    this.#name = name;
    this.#replicas = replicas;
  }

  async get<Kind extends keyof Entries>(kind: Kind, name: string): Promise<Entries[Kind] | undefined> {
    if ((await this.log.describe(this.#name, [])) === undefined) return undefined;
    const wanted = Buffer.from(`${kind}:${name}`);
    let latest: string | null = null;
    for await (const { records } of await this.log.read(this.#name, { from: "start", follow: false })) {
      for (const { key, value } of records)
        if (key && wanted.equals(key)) latest = value && Buffer.from(value).toString();
    }
    if (latest === null) return undefined;
    const { formatVersion, ...entry } = JSON.parse(latest);
    if (formatVersion === 1) return entry;
    throw failure(
      "state-unreadable",
      `This version cannot read what \`${this.#name}\` says of \`${name}\`.`,
      {
        hint: "If a newer Streamwright wrote it, use that. Nothing else may write to this topic.",
      },
    );
  }

  async set<Kind extends keyof Entries>(
    kind: Kind,
    name: string,
    entry: Entries[Kind] | undefined,
  ): Promise<void> {
    await this.log.ensureTopics([{ name: this.#name, partitions: 1, replicas: this.#replicas, settings }]);
    const writer = await this.log.writer([this.#name]);
    await writer.append(this.#name, {
      key: Buffer.from(`${kind}:${name}`),
      value: entry ? Buffer.from(JSON.stringify({ formatVersion: 1, ...entry })) : null,
      headers: [],
      timestamp: Date.now(),
    });
  }
}

/** Keeps a streamlet from running on state and offsets of which only a part may be cleared. */
export async function refuseIfReprocessing(binding: Binding, connect: Connect): Promise<void> {
  const { streamlet } = binding;
  const topic = await ReprocessingTopic.of(binding, connect);
  const mark = await topic?.get("streamlet", streamlet).catch((thrown) => {
    // ACLs need not allow a topic that is not in use. With this login, `reprocess` could not have begun either.
    if (!isProblemError(thrown) || thrown.code !== "kafka-access-denied") throw thrown;
  });
  if (!mark) return;
  const message = `\`${streamlet}\` is being reprocessed, or that was interrupted, so its state and offsets may be half cleared.`;
  throw failure("reprocess-unfinished", message, {
    hint: `Run \`streamwright ${mark.command}\` again, and then start the streamlet.`,
    streamlet,
  });
}
