import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { workloadName } from "../../src/blueprint/model/names.ts";
import { classReferences } from "../../src/blueprint/wiring/blueprint.ts";
import type { StreamletShape } from "../../src/streamlet/shape.ts";
import { appOf, check, codes, hocon, Metric, pipeline, record, shape } from "./support.ts";

const three =
  "blueprint.streamlets { source = demo.Source, split = demo.Split, a = demo.Sink, b = demo.Sink }";

function withTopics(valid: string) {
  return `${three}
blueprint.topics {
  raw { producers = [source.out], consumers = [split.in] }
  bad { producers = [split.invalid], consumers = [b.in] }
  good { ${valid} }
}`;
}

describe("streamlets", () => {
  test("class references are the well-formed ones, with their places", () => {
    const blueprint = `blueprint.streamlets {\n  a = données.Étape$\n  b = "@acme/geo/sub#Enricher"\n  c = "1x"\n  d = "../x#Y"\n}`;
    expect(classReferences(hocon(blueprint.replace("données.Étape$", '"données.Étape$"')))).toMatchObject([
      { streamlet: "a", className: "données.Étape$", place: { line: 2, column: 7 } },
      { streamlet: "b", className: "@acme/geo/sub#Enricher", place: { line: 3 } },
    ]);
  });

  test.each([
    ["", ["no-streamlets"]],
    ["blueprint {}", ["no-streamlets"]],
    ["blueprint { streamlets {}, topics.t.producers = [a.out] }", ["no-streamlets"]],
    ["blueprint = 3", ["invalid-value"]],
    ["blueprint.streamlets = [demo.Source]", ["invalid-value"]],
    [pipeline().replace("blueprint", "bluepirnt"), ["unknown-key"]],
    [pipeline().replace("streamlets", "streamlet"), ["unknown-key"]],
    [pipeline().replace("topics", "topic"), ["unknown-key"]],
    [pipeline().replaceAll("sink", "Sink_1"), ["invalid-name"]],
    [pipeline().replaceAll("sink", "my.sink"), ["invalid-name"]],
    [pipeline().replace("demo.Sink", '"demo..Sink"'), ["invalid-class-name"]],
    [pipeline().replace("demo.Sink", "{ class = demo.Sink }"), ["invalid-class-name"]],
    [`${pipeline()}\nblueprint.streamlets." sink" = demo.Sink`, ["duplicate-streamlet"]],
    [`${pipeline()}\nblueprint.connections.source.out = [sink.in]`, ["mixed-blueprint-forms"]],
    [`${pipeline()}\nblueprint.owner = me`, ["ignored-key?"]],
    [`${pipeline()}\ncloudflow.topics.metrics.partitions = 3`, ["ignored-key?"]],
    [`${pipeline()}\nshared { partitions = 3 }`, []],
  ])("one mistake in the outline is one problem: %#", (blueprint, expected) => {
    expect(codes(check(blueprint))).toEqual(expected);
  });

  test("nothing is said of a class that the caller could not find, and there is no application", () => {
    const configs = ["cloudflow.streamlets.sink.config-parameters.anything = 1"];
    expect(check(pipeline().replace("demo.Sink", "demo.Gone"), { configs })).toEqual({
      draft: expect.anything(),
      problems: [],
    });
    const older =
      "blueprint { streamlets { a = demo.Gone, sink = demo.Sink }, connections.a.out = [sink.in] }";
    expect(check(older, { configs: ["cloudflow.topics.a.out.partitions = 1"] }).problems).toEqual([]);
  });

  test("an application needs an id", () => {
    expect(codes(check(pipeline(), { id: "" }))).toEqual(["invalid-name"]);
  });

  test("names that collide once shortened are refused", () => {
    const long = "a".repeat(70);
    const twin = workloadName("demo", long).slice("demo-".length);
    const blueprint = `blueprint.streamlets { ${long} = demo.Idle, ${twin} = demo.Idle }`;
    expect(codes(check(blueprint, { shapes: { "demo.Idle": shape([], []) } }))).toEqual(["name-collision"]);
  });

  test("names such as `constructor` are ordinary", () => {
    const app = appOf(pipeline().replaceAll("sink", "constructor").replace("metrics", "__proto__"));
    expect(app.topics[0]).toMatchObject({ id: "__proto__", consumers: [{ streamlet: "constructor" }] });
    expect(Object.keys(app.declared.topics!)).toEqual(["__proto__"]);
    expect(codes(check(pipeline().replace("sink.in", "sink.constructor")))).toEqual(["unknown-port"]);
  });

  const volume = (path: string) => ({ path, readOnly: false });
  test.each<[Partial<StreamletShape>, string]>([
    [{ inlets: { myPort: { schema: Metric } } }, "invalid-name"],
    [{ outlets: { out: { schema: Metric, key: { kind: "field", field: "idd" } } } }, "invalid-key-field"],
    [{ params: { "a.b": { type: "string" } } }, "invalid-parameter"],
    [{ params: { a: { type: "duration", default: "soon" } } }, "invalid-parameter"],
    [{ params: { a: { type: "int", default: 1.5 } } }, "invalid-parameter"],
    [{ params: { a: { type: "string", pattern: { source: "a)(b", flags: "" } } } }, "invalid-parameter"],
    [
      { params: { a: { type: "string", default: "ab", pattern: { source: "(a)", flags: "" } } } },
      "invalid-parameter",
    ],
    [{ volumes: { Data: volume("/d") } }, "invalid-volume"],
    [{ volumes: { ["d".repeat(64)]: volume("/d") } }, "invalid-volume"],
    [{ volumes: { d: volume("d") } }, "invalid-volume"],
    [{ volumes: { d: volume("/d/../e") } }, "invalid-volume"],
    [{ volumes: { d: volume("/d"), e: volume("/d/") } }, "invalid-volume"],
  ])("a class's own mistake is reported at its code: %#", (more, code) => {
    const { problems } = check(pipeline(), { shapes: { "demo.Odd": shape([], [], more) } });
    expect(problems).toMatchObject([{ code, file: "demo.Odd.ts", line: 3 }]);
  });
});

describe("topics", () => {
  test("a blueprint becomes an application, sorted by name", () => {
    const app = appOf(withTopics('producers = [" split.valid "], consumers = [a.in]'));
    expect(app.streamlets.map(({ name }) => name)).toEqual(["a", "b", "source", "split"]);
    expect(app.topics.map(({ id }) => id)).toEqual(["bad", "good", "raw"]);
    expect(app.topics[1]).toStrictEqual({
      id: "good",
      name: "good",
      cluster: "default",
      managed: true,
      partitions: 6,
      settings: {},
      connection: {},
      producer: {},
      consumer: {},
      producers: [{ streamlet: "split", port: "valid" }],
      consumers: [{ streamlet: "a", port: "in" }],
    });
    expect(JSON.parse(JSON.stringify(app))).toStrictEqual(app);
  });

  test("a misspelt port is one problem, with its place and cure", () => {
    expect(check(withTopics("producers = [split.vaild], consumers = [a.in]"))).toEqual({
      draft: expect.anything(),
      problems: [
        {
          severity: "error",
          code: "unknown-port",
          message: "`split` has no outlet `vaild`.",
          hint: "Did you mean `split.valid`?",
          file: "blueprint.conf",
          line: 5,
          column: 23,
          length: 11,
          topic: "good",
          streamlet: "split",
        },
      ],
    });
  });

  test.each([
    ["producers = [spilt.valid], consumers = [a.in]", ["unknown-streamlet"], "`split.valid`"],
    ["producers = [split.out], consumers = [a.in]", ["unknown-port"], "`split.valid`"],
    ["producers = [split], consumers = [a.in]", ["invalid-port-path"], "`split.valid`"],
    ["producers = [split.in], consumers = [a.in]", ["wrong-port-direction"], "`split.valid`"],
    [
      "producers = [a.in], consumers = [split.valid]",
      ["wrong-port-direction", "wrong-port-direction"],
      "Outlets",
    ],
    ['producers = [split.valid, ".x"], consumers = [a.in]', ["invalid-port-path"], "streamlet.port"],
    ["producers = split.valid, consumers = [a.in]", ["invalid-value"], "`[split.valid]`"],
    ["producers { split = valid }, consumers = [a.in]", ["invalid-value"], "[ … ]"],
    ["producer = [split.valid], consumers = [a.in]", ["unknown-key"], "`producers`"],
    ["producers = [split.valid], consumers = [a.in, a.in]", ["repeated-port?"], "Remove"],
    ["producers = [split.valid], consumers = [a.in, b.in]", ["port-on-several-topics"], "one topic"],
    ["producers = [split.valid, split.invalid], consumers = [a.in]", ["port-on-several-topics"], "one topic"],
    ["producers = [split.valid]", ["unconnected-inlet"], "`consumers`"],
    ["consumers = [a.in], managed = false", ["unconnected-outlet"], "`producers`"],
    ["consumers = [a.in]", ["unconnected-outlet", "unwritten-topic?"], "`producers`"],
  ])("%s gives %j", (topic, expected, hint) => {
    const result = check(withTopics(topic));
    expect(codes(result)).toEqual(expected);
    expect(result.problems[0]?.hint).toContain(hint);
  });

  test("a missing comma between ports is named", () => {
    const blueprint = `blueprint.streamlets { s = demo.Source, a = demo.Sink, b = demo.Sink }
      blueprint.topics.t { producers = [s.out], consumers = [a.in b.in] }`;
    expect(check(blueprint).problems).toMatchObject([{ hint: "Write `[a.in, b.in]`." }]);
  });

  test("all problems come in one run, in the order of their places", () => {
    const blueprint = withTopics("producers = [split.vaild], partitions = 0").replace(
      "source.out",
      "sorce.out",
    );
    const result = check(blueprint, { configs: ["cloudflow.streamlets.b.config-parameters.level = loud"] });
    expect(result.problems.map(({ file, line, code }) => `${file}:${line} ${code}`)).toEqual([
      "1.conf:1 invalid-value",
      "blueprint.conf:1 unconnected-inlet",
      "blueprint.conf:3 unknown-streamlet",
      "blueprint.conf:5 unknown-port",
      "blueprint.conf:5 invalid-value",
    ]);
  });

  test.each(["a.b", '"a.b"'])("the id %s may have dots", (id) => {
    const configs = ["cloudflow.topics.a.b.partitions = 2", 'cloudflow.topics."a.b".replicas = 3'];
    expect(appOf(pipeline().replace("metrics", id), { configs }).topics).toMatchObject([
      { id: "a.b", partitions: 2, replicas: 3 },
    ]);
  });
});

describe("connections", () => {
  const connect = (text: string) => `${three}\nblueprint.connections { ${text} }`;

  test("every outlet has a topic of Cloudflow's name, and a loose one is only a warning", () => {
    const result = check(connect('source = [split], "split.valid" = [a.in, b]'));
    expect(result.problems).toMatchObject([
      { severity: "warning", code: "unconnected-outlet", streamlet: "split" },
    ]);
    expect(result.app?.topics.map(({ id, name, consumers }) => [id, name, consumers.length])).toEqual([
      ["source.out", "demo.source.out", 1],
      ["split.invalid", "demo.split.invalid", 0],
      ["split.valid", "demo.split.valid", 2],
    ]);
  });

  test.each([
    ["split.valid = [a.in], split.invalid = [b.in, a.in]", ["port-on-several-topics"]],
    ["split.valid = [a.in], split.invalid = []", ["unconnected-outlet?", "unconnected-inlet"]],
    ["split.vaild = [a.in], split.invalid = [b.in]", ["unknown-port"]],
    ["split.valid = [a.inn], split.invalid = [b.in]", ["unknown-port"]],
    ["split.valid = a.in, split.invalid = [b.in]", ["invalid-value"]],
    ["split = [a.in, b.in]", ["invalid-port-path"]],
    ["a.in = [split.valid], split.invalid = [b.in]", ["wrong-port-direction", "wrong-port-direction"]],
  ])("%s gives %j", (text, expected) => {
    expect(codes(check(connect(`source.out = [split.in], ${text}`)))).toEqual(expected);
  });

  test("a streamlet with several outlets has them listed", () => {
    const { problems } = check(connect("source.out = [split.in], split = [a.in, b.in]"));
    expect(problems[0]?.hint).toBe("`split` has the outlets `split.valid` and `split.invalid`.");
  });

  test("an outlet's topic can be configured", () => {
    const configs = ["cloudflow.topics.split.valid { partitions = 53, topic.retention.ms = 5 }"];
    const app = appOf(connect("source = [split], split.valid = [a], split.invalid = [b]"), { configs });
    expect(app.topics[2]).toMatchObject({ partitions: 53, settings: { "retention.ms": "5" } });
  });
});

describe("schemas", () => {
  const Narrow = record("demo.Metric", { id: "string", value: "int" }, "avro/Narrow.avsc");

  test("a mismatch names the field, both types and both files, at the consumer", () => {
    const { problems } = check(pipeline(), { shapes: { "demo.Sink": shape(["in"], [], {}, Narrow) } });
    expect(problems).toMatchObject([
      { code: "incompatible-schemas", topic: "metrics", streamlet: "sink", line: 4, column: 44 },
    ]);
    for (const part of [
      "`source.out`",
      "`sink.in`",
      "`value`",
      "`long`",
      "`int`",
      "Metric.avsc",
      "Narrow.avsc",
    ]) {
      expect(problems[0]?.message).toContain(part);
    }
  });

  test("only writer against reader is checked", () => {
    expect(codes(check(pipeline(), { shapes: { "demo.Source": shape([], ["out"], {}, Narrow) } }))).toEqual(
      [],
    );
  });

  test("schemas that differ only outside their fingerprints are still compared", () => {
    const timed = (logicalType: string) => record("demo.T", { at: { type: "long", logicalType } });
    const shapes = {
      "demo.Source": shape([], ["out"], {}, timed("timestamp-millis")),
      "demo.Sink": shape(["in"], [], {}, timed("timestamp-micros")),
    };
    expect(codes(check(pipeline(), { shapes }))).toEqual(["incompatible-schemas"]);
  });
});

describe("graphs", () => {
  function ring(size: number) {
    const each = (line: (index: number) => string) =>
      Array.from({ length: size }, (_, i) => line(i)).join("\n");
    return `blueprint.streamlets {\n${each((i) => `s${i} = demo.Step`)}\n}
      blueprint.topics {\n${each((i) => `t${i} { producers = [s${i}.out], consumers = [s${(i + 1) % size}.in] }`)}\n}`;
  }

  test.each([
    [1, "`s0` -> `s0`"],
    [3, "`s1` -> `s2` -> `s0` -> `s1`"],
    [6000, "`s12` -> … -> `s1`"],
  ])("a cycle of %i is one warning", (size, path) => {
    const { app, problems } = check(ring(size));
    expect(problems).toMatchObject([
      { severity: "warning", code: "cycle", message: expect.stringContaining(path) },
    ]);
    expect(app?.streamlets).toHaveLength(size);
  });

  test("branches that meet again are no cycle", () => {
    const blueprint = `blueprint.streamlets { s = demo.Source, a = demo.Step, b = demo.Step, z = demo.Sink }
      blueprint.topics.x { producers = [s.out], consumers = [a.in, b.in] }
      blueprint.topics.y { producers = [a.out, b.out], consumers = [z.in] }`;
    expect(codes(check(blueprint))).toEqual([]);
  });
});

test("any value at any key gives an application or a placed error, never a crash", () => {
  const pod = "cloudflow.streamlets.sink.kubernetes.pods.pod";
  const roots = ["blueprint", "blueprint.streamlets", "blueprint.topics", "blueprint.topics.metrics", "sink"];
  const configRoots = [
    "cloudflow",
    "cloudflow.streamlets.sink",
    "cloudflow.topics.metrics",
    "cloudflow.runtimes.spark",
  ];
  const deepRoots = [
    "cloudflow.kafka-clusters.default",
    pod,
    `${pod}.containers.container`,
    `${pod}.volumes.v`,
  ];
  const key = fc.constantFrom(
    ...`streamlets topics connections sink source out metrics producers consumers topic name bootstrap servers cluster
    connection-config config config-parameters level data volume-mounts kubernetes pods pod autoscaling env env-from ports
    resources requests cpu labels tolerations secret config-map items path __proto__ constructor a.b`.split(
      /\s+/,
    ),
    "",
  );
  const { value } = fc.letrec<{ value: unknown }>((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(null, true, 0, 1.5, "", ".", "sink.in", "source.out", "sink", "demo.Step"),
      fc.array(tie("value"), { maxLength: 2 }),
      fc.dictionary(key, tie("value"), { maxKeys: 3 }),
    ),
  }));
  fc.assert(
    fc.property(fc.constantFrom(...roots, ...configRoots, ...deepRoots), key, value, (root, name, json) => {
      const line = `${root}.${JSON.stringify(name)} = ${JSON.stringify(json)}`;
      const { app, problems } = root.startsWith("blueprint")
        ? check(`${pipeline()}\n${line}`)
        : check(pipeline(), { configs: [line] });
      const namesOtherClass = /^blueprint(\.streamlets)?$/.test(root);
      if (!namesOtherClass)
        expect(app === undefined).toBe(problems.some(({ severity }) => severity === "error"));
      for (const problem of problems) {
        expect(problem).toMatchObject({ line: expect.any(Number), hint: expect.stringMatching(/[.?]$/) });
        expect(`${problem.message}${problem.hint}`).not.toMatch(/undefined|\[object/);
      }
    }),
    { seed: 3, numRuns: 500 },
  );
});
