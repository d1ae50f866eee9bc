import { describe, expect, test } from "vitest";
import { reconfigure, verify } from "../../../src/blueprint/verify.ts";
import type { ParamShape } from "../../../src/streamlet/shape.ts";
import {
  appOf,
  check,
  codes,
  hocon,
  type Options,
  pipeline,
  settingsOf,
  shape,
  streamletOf,
} from "../support.ts";

const sinkOf = (options: Options) => streamletOf(appOf(pipeline(), options), "sink");
const level = (value: string, root = "cloudflow") =>
  `${root}.streamlets.sink.config-parameters.level = ${value}`;
const withParam = (param: ParamShape) => ({ "demo.Sink": shape(["in"], [], { params: { level: param } }) });

describe("precedence", () => {
  test("later layers win, whichever root key each uses", () => {
    const [ours, theirs] = [level("debug", "streamwright"), level("warn")];
    expect(sinkOf({ configs: [ours, theirs] }).params).toEqual({ level: "warn" });
    expect(sinkOf({ configs: [theirs, ours] }).params).toEqual({ level: "debug" });
    expect(sinkOf({ local: ours, configs: [theirs] }).params).toEqual({ level: "warn" });
    expect(sinkOf({ local: ours }).params).toEqual({ level: "debug" });
  });

  test.each([
    level("null"),
    "cloudflow.streamlets.sink.config-parameters = null",
    "cloudflow.streamlets.sink = null",
  ])("%s brings back the default", (config) =>
    expect(sinkOf({ configs: [level("warn"), config] }).params).toEqual({ level: "info" }),
  );

  test("a streamlet's `config` beats `node`, which beats `akka`; objects merge and lists do not", () => {
    const configs = [
      "cloudflow.streamlets.sink.config { db.pool = 3, tags = [c] }",
      "cloudflow.runtimes.node.config { db { pool = 2, host = node }, id = 9007199254740993 }",
      "cloudflow.runtimes.akka.config { db { pool = 1, host = akka, port = 5 }, tags = [a, b] }",
      "cloudflow.runtimes.spark.config.unused = true",
    ];
    expect(sinkOf({ configs }).config).toEqual({
      db: { pool: 3, host: "node", port: 5 },
      tags: ["c"],
      id: "9007199254740993",
    });
  });

  test("reconfiguring replaces all earlier configuration, and keeps what was built", () => {
    const first = appOf(pipeline("partitions = 2"), {
      configs: [level("warn"), "cloudflow.topics.metrics.partitions = 9"],
    });
    const built = {
      ...first,
      image: "r/i@sha256:1",
      streamlets: first.streamlets.map((s) => ({ ...s, codeDigest: s.name })),
    };
    const { app } = reconfigure(built, settingsOf({ purpose: "deploy", kafka: "k:1" }));
    expect(app).toMatchObject({
      image: "r/i@sha256:1",
      streamlets: [{ codeDigest: "sink", params: { level: "info" } }, { codeDigest: "source" }],
      topics: [{ partitions: 2, connection: { "bootstrap.servers": "k:1" } }],
    });
  });
});

describe("parameters", () => {
  test.each<[ParamShape["type"], string, unknown]>([
    ["string", "1.10", "1.10"],
    ["string", "true", "true"],
    ["int", '"-42"', -42],
    ["double", "1e-3", 0.001],
    ["boolean", "off", false],
    ["boolean", "yes", true],
    ["duration", "1.5 minutes", 90_000],
    ["duration", "250", 250],
    ["size", "2 KiB", 2048],
  ])("the %s %s is %j", (type, text, value) => {
    expect(sinkOf({ shapes: withParam({ type }), configs: [level(text)] }).params).toEqual({ level: value });
  });

  test.each<[ParamShape["type"], string]>([
    ["string", "[a]"],
    ["int", "1.5"],
    ["int", "2147483648"],
    ["int", '""'],
    ["int", "0x10"],
    ["double", '"1,5"'],
    ["boolean", "1"],
    ["duration", "5 weeks"],
    ["size", "-1"],
  ])("%s refuses %s", (type, text) => {
    const { problems } = check(pipeline(), { shapes: withParam({ type }), configs: [level(text)] });
    expect(problems).toMatchObject([
      { code: "invalid-value", file: "1.conf", column: 53, streamlet: "sink" },
    ]);
  });

  test.each(["infos", '"x\\ninfo"'])("a pattern must match the whole of %s, which is not quoted", (text) => {
    const shapes = withParam({ type: "string", pattern: { source: "^debug|info$", flags: "gm" } });
    const { problems } = check(pipeline(), { shapes, configs: [level(text)] });
    expect(problems).toMatchObject([{ code: "invalid-value", message: expect.not.stringContaining("info") }]);
  });

  test("a pattern is explained by the parameter's description", () => {
    const pattern = { source: "a+", flags: "" };
    const shapes = withParam({ type: "string", pattern, description: "One letter, repeated" });
    expect(check(pipeline(), { shapes, configs: [level("b")] }).problems).toMatchObject([
      { hint: "One letter, repeated. The whole value must match `a+`." },
    ]);
  });

  test("a deploy that lacks one says why local.conf did not give it", () => {
    const shapes = withParam({ type: "string" });
    expect(check(pipeline(), { shapes, purpose: "deploy", kafka: "k:1" }).problems).toMatchObject([
      { hint: expect.stringMatching(/`deploy` does not read `local.conf`\.$/) },
    ]);
  });

  test("a value under a secret's key is never quoted", () => {
    const shapes = { "demo.Sink": shape(["in"], [], { params: { "db-password": { type: "int" } } }) };
    const { problems } = check(pipeline(), { shapes, local: "sink.db-password = hunter2" });
    expect(problems).toHaveLength(1);
    expect(JSON.stringify(problems)).not.toContain("hunter2");
  });

  const shapes = withParam({ type: "string" });
  test.each<[Options, string[]]>([
    [{ purpose: "check" }, ["missing-parameter"]],
    [{ purpose: "local" }, ["missing-parameter"]],
    [{ purpose: "deploy", kafka: "k:1" }, ["missing-parameter"]],
    [{ purpose: "build" }, []],
    [{ local: level("a") }, []],
    [{ local: level("a"), configs: [""] }, ["local-only-setting?"]],
    [{ local: level("a"), configs: [""], purpose: "local" }, []],
    [{ local: level("a"), configs: [level("b")] }, []],
    [{ configs: [level("a").replace("level", "levle")] }, ["unknown-parameter"]],
    [{ configs: [level("a").replace("sink", "snik")] }, ["unknown-streamlet"]],
    [{ configs: [level("a").replace("parameters", "paramters")] }, ["unknown-key"]],
    [{ configs: [level("a").replace("config-parameters.", "")] }, ["unknown-key"]],
    [{ configs: [level("a", "cloudfow")] }, ["unknown-key"]],
    [{ local: level("a").replace("sink", "snik") }, ["missing-parameter", "unknown-streamlet?"]],
  ])("a required one with %j gives %j", (options, expected) => {
    expect(codes(check(pipeline(), { shapes, ...options }))).toEqual(expected);
  });
});

describe("layouts", () => {
  test.each([
    'sink { level = warn, data = "./in" }',
    'cloudflow.streamlets.sink { config-parameters.level = warn, volume-mounts.data = "./in" }',
    'sink { level = warn, free = 1 }, cloudflow.streamlets.sink.volume-mounts.data = "./in"',
  ])("local.conf may be %s", (local) => {
    expect(sinkOf({ local })).toMatchObject({ params: { level: "warn" }, localVolumes: { data: "./in" } });
  });

  const mount = "cloudflow.streamlets.sink.volume-mounts.data = in";
  test.each<[Options, string[]]>([
    [{ local: "gone.level = a" }, ["unknown-streamlet?"]],
    [{ local: "cloudflow.streamlets.gone.config.a = 1" }, ["unknown-streamlet?"]],
    [{ configs: ["cloudflow.streamlets.gone.config.a = 1"] }, ["unknown-streamlet"]],
    [{ local: "cloudflow.topics.gone.partitions = 1" }, ["unknown-topic?"]],
    [{ configs: ["cloudflow.topics.gone.partitions = 1"] }, ["unknown-topic"]],
    [{ local: "sink.colour = red" }, ["unknown-parameter"]],
    [{ local: "sink.dtaa = red" }, ["unknown-volume"]],
    [{ configs: ["cloudflow.streamlets.sink.config-parameters.akka.loglevel = a"] }, ["ignored-key?"]],
    [{ configs: ["cloudflow.streamlets.sink.config {}"] }, ["ignored-key?"]],
    [{ configs: ["cloudflow.streamlets.sink.config = 1"] }, ["invalid-value"]],
    [{ configs: ["cloudflow.other = 1"] }, ["unknown-key"]],
    [{ configs: ["cloudflow.runtimes.jvm.config.a = 1"] }, ["unknown-key"]],
    [{ configs: ["streamlets.sink.config.a = 1"] }, ["ignored-key?"]],
    [{ configs: ["free.a = 1, cloudflow.topics {}"] }, []],
    [{ configs: [mount], purpose: "local" }, []],
    [{ configs: [mount], purpose: "check" }, ["local-only-setting?"]],
    [{ configs: [mount], purpose: "deploy", kafka: "k:1" }, ["local-only-setting"]],
  ])("%j gives %j", (options, expected) => expect(codes(check(pipeline(), options))).toEqual(expected));

  test("an argument outside the root key is never passed over in silence", () => {
    const result = verify({
      id: "demo",
      version: "1",
      blueprint: hocon("blueprint.streamlets.idle = demo.Idle"),
      classes: new Map([["demo.Idle", { shape: shape([], []), place: { file: "idle.ts" } }]]),
      purpose: "deploy",
      configs: [hocon("cloudflow.topics {}\nlevel = debug", "<argument 1>")],
    });
    expect(codes(result)).toEqual(["ignored-key?"]);
  });
});
