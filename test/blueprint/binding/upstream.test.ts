import { expect, test } from "vitest";
import { bindingOf } from "../../../src/blueprint/binding/binding.ts";
import { parseApp, storeApp } from "../../../src/blueprint/stored/stored.ts";
import { chainOf, checkFlow } from "../flows.ts";

/** The ports that are marked, and what each streamlet knows of its upstream. */
function bound(topics, unkeyed?) {
  const { app } = checkFlow(topics, unkeyed);
  const bindings = app.streamlets.map(({ name }) => bindingOf(app, name));
  const marked = (side, mark) =>
    bindings.flatMap((binding) =>
      Object.keys(binding[side]).flatMap((port) =>
        binding[side][port][mark] ? `${binding.streamlet}.${port}` : [],
      ),
    );
  return {
    relayed: marked("inlets", "relayed"),
    feeding: marked("outlets", "feedsEventTime"),
    upstream: Object.fromEntries(
      bindings.flatMap(({ streamlet, upstream }) => (upstream ? [[streamlet, upstream]] : [])),
    ),
    of: (name) => bindingOf(app, name),
  };
}

const source = { producers: [{ streamlet: "source", outlet: "a", inputs: [] }] };

test("an application without state has nothing of event time in its bindings", () => {
  const { of: _, ...marks } = bound({ a: "source > step", b: "step > sink" });

  expect(marks).toEqual({ relayed: [], feeding: [], upstream: {} });
});

test("a window learns of all that leads to it, and only that is followed", () => {
  const { relayed, feeding, upstream } = bound({
    a: "source > step1",
    b: "step1 > step2 sink1",
    c: "step2 > window",
    d: "step2 window > sink2",
  });

  expect(relayed).toEqual(["step2.b", "window.c"]);
  expect(feeding).toEqual(["source.a", "step1.b", "step2.c"]);
  expect(upstream).toEqual({
    window: {
      a: source,
      b: {
        producers: [{ streamlet: "step1", outlet: "b", inputs: [{ topic: "a", group: "demo.step1.a" }] }],
      },
      c: {
        producers: [{ streamlet: "step2", outlet: "c", inputs: [{ topic: "b", group: "demo.step2.b" }] }],
      },
    },
  });
});

test("a producer with state is followed through its repartition topic", () => {
  const { upstream, of } = bound({ a: "source > window1", b: "window1 > window2" }, ["a", "b"]);
  const repartition = "demo.window1.a.repartition";

  expect(upstream.window2).toEqual({
    a: source,
    [repartition]: {
      producers: [
        { streamlet: "window1", outlet: "repartition", inputs: [{ topic: "a", group: "demo.window1.a" }] },
      ],
    },
    b: {
      producers: [
        {
          streamlet: "window1",
          outlet: "b",
          stateful: true,
          inputs: [{ topic: repartition, group: "demo.window1" }],
        },
      ],
    },
  });
  expect(of("window1").inlets.a.relayed).toBeUndefined();
  expect(of("window2").inlets.b).toMatchObject({ relayed: true, repartitions: { relayed: true } });
});

test.each([
  ["a container", { a: "source > container", b: "container > window" }],
  [
    "a copy from another cluster",
    { a: 'source > copy; bootstrap.servers = "other:9092"', b: "copy > window" },
  ],
])("what %s writes counts as coming from outside", (_, topics) => {
  const { of: __, ...marks } = bound(topics);

  expect(marks).toEqual({ relayed: [], feeding: [], upstream: {} });
});

test("a window follows a cycle before it, but not one that it is in", () => {
  const cycle = { a: "source retry > window1", b: "window1 > retry" };
  const inside = bound(cycle);
  const after = bound({ ...cycle, c: "window1 > window2" });

  expect(inside).toMatchObject({ relayed: [], feeding: ["source.a"] });
  expect(inside.upstream).toEqual({ window1: { a: source } });
  expect(after.feeding).toEqual(["retry.a", "source.a", "window1.b", "window1.c"]);
  expect(Object.keys(after.upstream.window2)).toEqual(["a", "b", "c"]);
});

test("Flink follows its producers if it has a watermark", () => {
  const { upstream } = bound({ a: "source > flink spark", b: "flink > sink1", c: "spark > sink2" });

  expect(upstream).toEqual({ flink: { a: source } });
});

test("a build has its upstream too, unless its images are from before there was any", () => {
  const { app } = checkFlow({ a: "source > window" });
  const { carriesEventTime: _, ...earlier } = JSON.parse(storeApp(app));
  const upstreamOf = (text) => bindingOf(parseApp(text, "app.json"), "window").upstream;

  expect(upstreamOf(storeApp(app))).toEqual({ a: source });
  expect(upstreamOf(JSON.stringify(earlier))).toBeUndefined();
});

test("a chain of thousands of streamlets with state is verified and bound", () => {
  const { app, problems } = checkFlow(chainOf(5000));

  expect(problems).toEqual([]);
  expect(Object.keys(bindingOf(app, "window5000").upstream)).toHaveLength(5000);
});
