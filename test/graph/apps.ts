import fc from "fast-check";
import type { App } from "../../src/blueprint/model/app.ts";

/** Each topic's producers and consumers, as `streamlet.port`, or as `streamlet` for `out` and `in`. */
export type Wiring = Record<string, [producers: string[], consumers: string[]]>;

/** As much of an application as a drawing looks at. */
export function appOf(wiring: Wiring, unconnected: string[] = []): App {
  const shapes = new Map<string, Record<"inlets" | "outlets", Record<string, object>>>();
  const shapeOf = (name: string) => {
    if (!shapes.has(name)) shapes.set(name, { inlets: {}, outlets: {} });
    return shapes.get(name)!;
  };
  const refs = (texts: string[], side: "inlets" | "outlets") =>
    texts.map((text) => {
      const [streamlet, port = side === "inlets" ? "in" : "out"] = text.split(".") as [string, string?];
      shapeOf(streamlet)[side][port] = {};
      return { streamlet, port };
    });
  const topics = Object.keys(wiring)
    .sort()
    .map((id) => ({
      id,
      producers: refs(wiring[id]![0], "outlets"),
      consumers: refs(wiring[id]![1], "inlets"),
    }));
  unconnected.forEach(shapeOf);
  const streamlets = [...shapes.keys()].sort().map((name) => ({ name, shape: shapes.get(name) }));
  return { id: "demo", streamlets, topics } as unknown as App;
}

export const sensorData = appOf({
  "sensor-data": [["http-ingress"], ["metrics"]],
  metrics: [["metrics"], ["validation"]],
  "valid-metrics": [["validation.valid"], ["valid-logger"]],
  "invalid-metrics": [["validation.invalid"], ["invalid-logger"]],
});

const range = (count: number) => [...Array(count).keys()];
const wired = (count: number, topic: (index: number) => Wiring[string]): Wiring =>
  Object.fromEntries(range(count).map((index) => [`t${index}`, topic(index)]));

/** Families of applications with about `n` streamlets. */
export const families: Record<string, (n: number) => App> = {
  chain: (n) => appOf(wired(n - 1, (i) => [[`s${i}`], [`s${i + 1}`]])),
  ring: (n) => appOf(wired(n, (i) => [[`s${i}`], [`s${(i + 1) % n}`]])),
  tree: (n) => appOf(wired(n >> 1, (i) => [[`s${i}`], [`s${2 * i + 1}`, `s${2 * i + 2}`]])),
  "tree of outlets": (n) => appOf(wired(n - 1, (i) => [[`s${i >> 1}.o${i % 2}`], [`s${i + 1}`]])),
  "tree of inlets": (n) => appOf(wired(n - 1, (i) => [[`s${i + 1}`], [`s${i >> 1}.i${i % 2}`]])),
  "fan out of a topic": (n) => appOf({ t: [["source"], range(n).map((i) => `s${i}`)] }),
  "fan into a topic": (n) => appOf({ t: [range(n).map((i) => `s${i}`), ["sink"]] }),
  "fan of outlets": (n) => appOf(wired(n, (i) => [[`source.o${i}`], [`consumer-${i}`]])),
  "fan of inlets": (n) => appOf(wired(n, (i) => [[`producer-${i}`], [`sink.i${i}`]])),
  "chain with side branches": (n) =>
    appOf(wired(n, (i) => (i % 2 ? [[`s${i - 1}.bad`], [`log${i}`]] : [[`s${i}.good`], [`s${i + 2}`]]))),
  "chain with one topic for errors": (n) =>
    appOf({
      ...wired(n - 1, (i) => [[`s${i}`], [`s${i + 1}`]]),
      errors: [range(n).map((i) => `s${i}.failed`), ["log"]],
    }),
  "separate pairs": (n) => appOf(wired(n >> 1, (i) => [[`a${i}`], [`b${i}`]])),
};

/** Any wiring of up to `size` streamlets and topics, with names of many lengths. */
export function randomApps(size: number): fc.Arbitrary<App> {
  return fc.integer({ min: 1, max: size }).chain((count) => {
    const ends = fc.array(fc.nat(count - 1), { maxLength: 3 });
    const nameOf = (index: number) => `n${index}${"x".repeat((index * 7) % 12)}`;
    return fc.array(fc.tuple(ends, ends), { maxLength: count + 2, size: "max" }).map((topics) => {
      let ports = 0;
      const refs = (indices: number[], side: string) =>
        indices.map((index) => `${nameOf(index)}.${side}${ports++}${"x".repeat(ports % 5)}`);
      const wiring = topics.map(([from, to], index) => [nameOf(index), [refs(from, "o"), refs(to, "i")]]);
      return appOf(Object.fromEntries(wiring), [nameOf(0)]);
    });
  });
}
