import type { Place } from "../../problems/problem.ts";
import type { Properties } from "../../streamlet/binding.ts";
import type { App, AppTopic } from "../model/app.ts";
import { isSet } from "../reading/setting.ts";
import type { TopicLayer } from "./topic-layer.ts";

/** The properties, but for the address, that a topic's producers or its consumers connect with. */
export interface Client {
  readonly topic: string;
  readonly properties: Properties;
  readonly places: ReadonlyMap<string, Place>;
}

/** Kept beside the `App`, like the places of ports. */
const layers = new WeakMap<AppTopic, TopicLayer>();

export function rememberLayer(topic: AppTopic, layer: TopicLayer): void {
  layers.set(topic, layer);
}

/**
 * The clients that have properties, in an application or a draft that this process verified. One with a property
 * that was refused or withheld is left out: that has been reported, and the rest may only seem wrong without it.
 */
export function clientsOf({ topics, withheld = [] }: App): Client[] {
  return topics.flatMap((topic) => {
    const layer: TopicLayer = layers.get(topic) ?? new Map();
    if (withheld.some((secret) => secret.topic === topic.id && !layer.has(secret.key))) return [];
    const roles = (["producer", "consumer"] as const).filter((role) => topic[`${role}s`].length > 0);
    return roles.flatMap((role) => {
      const settings = ["connection-config.", `${role}-config.`].flatMap((group) =>
        [...layer]
          .filter(([key, setting]) => key.startsWith(group) && isSet(setting))
          .map(([key, { text, keyPlace }]) => ({ name: key.slice(group.length), text, keyPlace })),
      );
      if (settings.length === 0 || settings.some(({ text }) => text === undefined)) return [];
      return {
        topic: topic.id,
        properties: Object.fromEntries(settings.map(({ name, text = "" }) => [name, text])),
        places: new Map(settings.map(({ name, keyPlace }) => [name, keyPlace])),
      };
    });
  });
}
