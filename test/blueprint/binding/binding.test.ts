import { expect, test } from "vitest";
import { bindingOf } from "../../../src/blueprint/binding/binding.ts";
import { appOf, Metric, pipeline, record, shape } from "../support.ts";

test("a binding has the streamlet's topics, group, writers, parameters and volumes", () => {
  expect(bindingOf(appOf(pipeline(), { kafka: "kafka:9092" }), "sink")).toStrictEqual({
    formatVersion: 1,
    app: "demo",
    streamlet: "sink",
    inlets: {
      in: {
        topic: {
          name: "metrics",
          managed: true,
          partitions: 6,
          settings: {},
          connection: { "bootstrap.servers": "kafka:9092" },
          producer: {},
          consumer: {},
        },
        group: "demo.sink.in",
        deadLetters: "demo.sink.in.dead-letters",
        writers: [Metric.definition],
      },
    },
    outlets: {},
    params: { level: "info" },
    config: {},
    volumes: { data: "/mnt/data" },
  });
});

test("`group.id` replaces the group", () => {
  expect(bindingOf(appOf(pipeline("consumer-config.group.id = old")), "sink").inlets.in?.group).toBe("old");
});

test("each side of a topic gets only its own client properties", () => {
  const app = appOf(pipeline("producer-config.linger.ms = 5, consumer-config.max.poll.records = 9"));
  const { producer, consumer } = bindingOf(app, "source").outlets.out!.topic;
  expect([producer, consumer]).toEqual([{ "linger.ms": "5" }, {}]);
  expect(bindingOf(app, "sink").inlets.in?.topic).toMatchObject({ consumer: { "max.poll.records": "9" } });
  expect(bindingOf(app, "sink").inlets.in?.topic.producer).toEqual({});
});

test("reordering settings changes no binding", () => {
  const text = (topic: string, config: string) =>
    JSON.stringify(
      bindingOf(
        appOf(pipeline(topic), { configs: [`cloudflow.streamlets.sink.config { ${config} }`] }),
        "sink",
      ),
    );
  expect(text("topic { retention.ms = 1, flush.ms = 2 }", "a { x = 1, y = 2 }, b = 3")).toBe(
    text("topic { flush.ms = 2, retention.ms = 1 }", "b = 3, a { y = 2, x = 1 }"),
  );
});

test("writers are the distinct schemas of the producers, in the blueprint's order", () => {
  const Narrow = record("demo.Metric", { id: "string", value: "int" });
  const app = appOf(
    `blueprint.streamlets { a = demo.Source, b = demo.Narrow, c = demo.Source, sink = demo.Sink }
     blueprint.topics.t { producers = [b.out, a.out, c.out], consumers = [sink.in] }`,
    { shapes: { "demo.Narrow": shape([], ["out"], {}, Narrow) } },
  );
  expect(bindingOf(app, "sink").inlets.in?.writers).toEqual([Narrow.definition, Metric.definition]);
});

test("an unknown streamlet is a problem with a suggestion", () => {
  expect(() => bindingOf(appOf(pipeline()), "snik")).toThrow("Did you mean `sink`?");
});
