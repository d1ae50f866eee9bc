import { isDeepStrictEqual } from "node:util";
import { own, sortedRecord } from "../../common/collections.ts";
import type { Properties } from "../../streamlet/binding.ts";
import type { App } from "../model/app.ts";
import { withoutConfiguration } from "../resolve.ts";

/**
 * A built application holds no configuration, and one that lacks an address cannot have run as it is. It is
 * taken to have had the configuration of `today`; else every topic that this renames would seem to have moved,
 * and its schemas would go unchecked.
 */
export function asItRan(earlier: App, today: App): App {
  if (earlier.topics.every(({ connection }) => "bootstrap.servers" in connection)) return earlier;
  const configured = new Map(today.topics.map((topic) => [topic.id, topic]));
  const declared = new Map(withoutConfiguration(today).topics.map((topic) => [topic.id, topic]));
  const topics = earlier.topics.map((old) => {
    const [now, plain] = [configured.get(old.id), declared.get(old.id)];
    if (now === undefined || plain === undefined) return old;
    return {
      ...old,
      name: carried(old.name, plain.name, now.name),
      cluster: carried(old.cluster, plain.cluster, now.cluster),
      producers: carried(old.producers, plain.producers, now.producers),
      consumers: carried(old.consumers, plain.consumers, now.consumers),
      connection: carriedProperties(old.connection, plain.connection, now.connection),
      consumer: carriedProperties(old.consumer, plain.consumer, now.consumer),
    };
  });
  return { ...earlier, topics };
}

/** Today's value if configuration set it, else the old one. */
function carried<T>(old: T, declared: T, configured: T): T {
  return isDeepStrictEqual(declared, configured) ? old : configured;
}

function carriedProperties(old: Properties, declared: Properties, configured: Properties): Properties {
  const keys = Object.keys({ ...old, ...configured });
  return sortedRecord(
    keys.map((key) => [key, carried(own(old, key), own(declared, key), own(configured, key))]),
  );
}
