import type { App, PortRef } from "../blueprint/model/app.ts";
import { isRecord } from "../common/collections.ts";
import { isStreamlet, type Streamlet } from "../streamlet/streamlet.ts";

/** The option `replace`, checked. Null leaves a streamlet out. */
export function replacementsOf(option: unknown = {}): Map<string, Streamlet | null> {
  if (!isRecord(option) || isStreamlet(option))
    throw new TypeError("`replace` must be an object with streamlets' names as its keys: `{ sink: null }`.");
  return new Map(
    Object.entries(option).map(([name, value]) => {
      if (value === null || isStreamlet(value)) return [name, value];
      throw new TypeError(
        `\`replace.${name}\` must be what \`streamlet()\` returns, or \`null\` to leave the streamlet out.`,
      );
    }),
  );
}

/** The application that is left. A producer that stayed in it, and never ran, would hold event time back. */
export function without(app: App, leftOut: ReadonlySet<string>): App {
  const runs = ({ streamlet }: PortRef): boolean => !leftOut.has(streamlet);
  return {
    ...app,
    streamlets: app.streamlets.filter(({ name }) => !leftOut.has(name)),
    topics: app.topics.map((topic) => ({
      ...topic,
      // The test writes in its place, and perhaps with another key than the remaining producers have.
      managed: topic.managed && topic.producers.every(runs),
      producers: topic.producers.filter(runs),
      consumers: topic.consumers.filter(runs),
    })),
  };
}
