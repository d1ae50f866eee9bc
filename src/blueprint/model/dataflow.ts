import { compareText, groupBy, own } from "../../common/collections.ts";
import { neighbours, strongComponents } from "../../common/graphs.ts";
import { isSql } from "../../streamlet/runtime-shape.ts";
import { type App, type AppStreamlet, type AppTopic, clusterOf, type PortRef } from "./app.ts";

export interface Input {
  readonly port: string;
  readonly topic: AppTopic;
}

/** Why a streamlet cannot tell how far a producer has come. */
export type Obstacle = "foreign" | "other-cluster" | "cycle";

/** A streamlet's name or a topic. */
type Node = string | AppTopic;

/** The ways that event time takes through an application. Broadcast inlets carry none. */
export class Dataflow {
  readonly #streamlets: ReadonlyMap<string, AppStreamlet>;
  readonly #inputs: ReadonlyMap<string, readonly Input[]>;
  /** The same for all that are in one cycle. */
  readonly #components: ReadonlyMap<Node, Node>;

  constructor({ streamlets, topics }: App) {
    this.#streamlets = new Map(streamlets.map((streamlet) => [streamlet.name, streamlet]));
    const inputs = topics.flatMap((topic) => this.#readersOf(topic).map((ref) => ({ ...ref, topic })));
    inputs.sort((a, b) => compareText(a.port, b.port));
    this.#inputs = groupBy(inputs, ({ streamlet }) => streamlet);
    const edges = neighbours<Node>([
      ...inputs.map(({ topic, streamlet }) => ({ from: topic, to: streamlet })),
      ...topics.flatMap((topic) => topic.producers.map(({ streamlet }) => ({ from: streamlet, to: topic }))),
    ]);
    this.#components = strongComponents([...this.#streamlets.keys(), ...topics], edges);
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

  /** Without a follower, those that any can follow which is not in a cycle with them. */
  followed(topic: AppTopic, follower?: string): PortRef[] {
    return topic.producers.filter((ref) => this.obstacle(ref, topic, follower) === undefined);
  }

  /** The outlets that any timekeeper follows, found in one pass. */
  allFollowed(): ReadonlySet<PortRef> {
    const outlets = new Set(
      this.timekeepers().flatMap(({ name }) =>
        this.inputsOf(name).flatMap(({ topic }) => this.followed(topic, name)),
      ),
    );
    // A way that has left a follower's cycle cannot lead back into it.
    const seen = new Set<AppTopic>();
    for (const { streamlet } of outlets)
      for (const { topic } of this.inputsOf(streamlet)) {
        if (seen.has(topic)) continue;
        seen.add(topic);
        for (const outlet of this.followed(topic)) outlets.add(outlet);
      }
    return outlets;
  }

  /** The followed producers that are not sources. */
  relaysInto(topic: AppTopic, follower: string): PortRef[] {
    return this.followed(topic, follower).filter(({ streamlet }) => !this.isSource(streamlet));
  }

  isSource(streamlet: string): boolean {
    return this.inputsOf(streamlet).length === 0;
  }

  /** `topic` must lead to the follower. */
  obstacle({ streamlet }: PortRef, topic: AppTopic, follower?: string): Obstacle | undefined {
    const producer = this.#streamlets.get(streamlet);
    if (producer === undefined || producer.shape.runtime !== undefined) return "foreign";
    if (this.inputsOf(streamlet).some((input) => clusterOf(input.topic) !== clusterOf(topic)))
      return "other-cluster";
    if (follower === undefined || this.#streamlets.get(follower)?.shape.state === undefined) return undefined;
    // Each would wait for the other's time for ever.
    return this.componentOf(follower) === this.componentOf(streamlet) ? "cycle" : undefined;
  }

  /** The same for streamlets and topics that lead to each other, and for no others. */
  componentOf(node: Node): unknown {
    return this.#components.get(node);
  }

  #readersOf({ consumers }: AppTopic): PortRef[] {
    return consumers.filter(
      ({ streamlet, port }) => !own(this.#streamlets.get(streamlet)?.shape.inlets ?? {}, port)?.broadcast,
    );
  }
}
