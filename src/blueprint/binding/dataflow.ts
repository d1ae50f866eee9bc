import { compareText, getOrCreate, groupBy, own } from "../../common/collections.ts";
import { isSql } from "../../streamlet/runtime-shape.ts";
import { type App, type AppStreamlet, type AppTopic, clusterOf, type PortRef } from "../model/app.ts";

export interface Input {
  readonly port: string;
  readonly topic: AppTopic;
}

/** Why a streamlet cannot tell how far a producer has come. */
export type Obstacle = "foreign" | "other-cluster" | "cycle";

/** The ways that event time takes through an application. Broadcast inlets carry none. */
export class Dataflow {
  readonly #streamlets: ReadonlyMap<string, AppStreamlet>;
  readonly #inputs: ReadonlyMap<string, readonly Input[]>;
  readonly #outputs: ReadonlyMap<string, readonly { readonly topic: AppTopic }[]>;
  readonly #downstream = new Map<string, ReadonlySet<string>>();

  constructor({ streamlets, topics }: App) {
    this.#streamlets = new Map(streamlets.map((streamlet) => [streamlet.name, streamlet]));
    const inputs = topics.flatMap((topic) => this.#readersOf(topic).map((ref) => ({ ...ref, topic })));
    const outputs = topics.flatMap((topic) => topic.producers.map((ref) => ({ ...ref, topic })));
    inputs.sort((a, b) => compareText(a.port, b.port));
    this.#inputs = groupBy(inputs, ({ streamlet }) => streamlet);
    this.#outputs = groupBy(outputs, ({ streamlet }) => streamlet);
  }

  /** Those that may keep event time. Whether one with state does shows only when its logic runs. */
  timekeepers(): AppStreamlet[] {
    return [...this.#streamlets.values()].filter(
      ({ shape: { state, runtime } }) =>
        state !== undefined || (isSql(runtime) && Object.keys(runtime.watermarks).length > 0),
    );
  }

  inputsOf(streamlet: string): readonly Input[] {
    return this.#inputs.get(streamlet) ?? [];
  }

  /** The topics of its inlets, and all that lead to those through producers that it can follow. */
  topicsBefore(follower: string): ReadonlySet<AppTopic> {
    const topics = new Set(this.inputsOf(follower).map(({ topic }) => topic));
    for (const topic of topics)
      for (const { streamlet } of this.followed(topic, follower))
        for (const input of this.inputsOf(streamlet)) topics.add(input.topic);
    return topics;
  }

  followed(topic: AppTopic, follower: string): PortRef[] {
    return topic.producers.filter((ref) => this.obstacle(ref, topic, follower) === undefined);
  }

  /** The followed producers that are not sources. */
  relaysInto(topic: AppTopic, follower: string): PortRef[] {
    return this.followed(topic, follower).filter(({ streamlet }) => this.inputsOf(streamlet).length > 0);
  }

  obstacle({ streamlet }: PortRef, topic: AppTopic, follower: string): Obstacle | undefined {
    const producer = this.#streamlets.get(streamlet);
    if (producer === undefined || producer.shape.runtime !== undefined) return "foreign";
    if (this.inputsOf(streamlet).some((input) => clusterOf(input.topic) !== clusterOf(topic)))
      return "other-cluster";
    // Each would wait for the other's time for ever.
    const keepsState = this.#streamlets.get(follower)?.shape.state !== undefined;
    return keepsState && this.#after(follower).has(streamlet) ? "cycle" : undefined;
  }

  /** Whether what a streamlet writes can come back to it. */
  isInCycle(streamlet: string): boolean {
    return this.#after(streamlet).has(streamlet);
  }

  #after(streamlet: string): ReadonlySet<string> {
    const next = (name: string): string[] =>
      (this.#outputs.get(name) ?? []).flatMap(({ topic }) =>
        this.#readersOf(topic).map((ref) => ref.streamlet),
      );
    return getOrCreate(this.#downstream, streamlet, () => {
      const reached = new Set(next(streamlet));
      for (const name of reached) for (const reader of next(name)) reached.add(reader);
      return reached;
    });
  }

  #readersOf({ consumers }: AppTopic): PortRef[] {
    return consumers.filter(
      ({ streamlet, port }) => !own(this.#streamlets.get(streamlet)?.shape.inlets ?? {}, port)?.broadcast,
    );
  }
}
