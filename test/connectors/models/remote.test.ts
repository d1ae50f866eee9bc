// Against stand-ins: TensorFlow Serving, whose server no package registry has, and answers that MLServer never gives.
import { promisify } from "node:util";
import { Server, ServerCredentials, status } from "@grpc/grpc-js";
import protobuf from "protobufjs";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { openInferenceScorer, tensorFlowServingScorer } from "../../../src/connectors/index.ts";
import { isOutage } from "../../../src/streamlet/index.ts";
import { eventually } from "../../support/local-run.ts";
import { started } from "../../support/streamlets.ts";
import { closingAfterErrors, startEndpoint } from "../endpoint.ts";
import { everyType, loaded, standIn, summary, tensorServer } from "./support.ts";

const x = { x: { shape: [1], data: Int32Array.of(1) } };
const failureOf = (promise) =>
  promise.then(
    () => expect.unreachable(),
    (thrown) => thrown,
  );

describe("TensorFlow Serving", () => {
  async function serving(types, prediction, update = { name: "m" }, params = {}) {
    const outputs = Object.fromEntries(Object.entries(types).map(([name, dtype]) => [name, { dtype }]));
    const metadata = {
      signature_def: { signature_def: { __saved_model_init_op: {}, serving_default: { outputs } } },
    };
    const { url, requests } = await standIn(({ url }) => [
      200,
      url.endsWith("/metadata") ? JSON.stringify({ metadata }) : prediction,
    ]);
    return { requests, model: await loaded(tensorFlowServingScorer(), update, { url, ...params }) };
  }

  test("inputs go as nested columns with all their digits, and an only output gets its name back", async () => {
    const update = { name: "a/b?", version: "3" };
    const { model, requests } = await serving(
      { id: "DT_INT64" },
      '{"outputs": [[9007199254740993], [-1]]}',
      update,
    );
    const prediction = await model.score({
      ids: { shape: [2, 1], data: BigInt64Array.of(2n ** 63n - 1n, 0n) },
      level: { shape: [4], data: Float32Array.of(1, 0.5, Number.NaN, -Infinity) },
      'ta"g': { shape: [], data: ['a"b'] },
    });
    expect(requests.map(({ url }) => url)).toEqual([
      "/v1/models/a%2Fb%3F/versions/3/metadata",
      "/v1/models/a%2Fb%3F/versions/3:predict",
    ]);
    expect(requests[1].body).toBe(
      '{"signature_name":"serving_default","inputs":{"ids":[[9223372036854775807],[0]],"level":[1.0,0.5,NaN,-Infinity],"ta\\"g":"a\\"b"}}',
    );
    expect(prediction).toEqual({ id: { shape: [2, 1], data: BigInt64Array.of(2n ** 53n + 1n, -1n) } });
  });

  test("several outputs come by name, with the bare NaN that it writes", async () => {
    const answer =
      '{"outputs": {"p": [NaN, -Infinity, 1e-3, 0.12345678901234567], "label": "NaN 1234567890123456789"}}';
    const { model } = await serving({ p: "DT_DOUBLE", label: "DT_STRING" }, answer);
    expect(await model.score(x)).toEqual({
      p: { shape: [4], data: Float64Array.of(Number.NaN, -Infinity, 0.001, 0.12345678901234566) },
      label: { shape: [], data: ["NaN 1234567890123456789"] },
    });
  });

  test.each([
    ["DT_INT8", '{"outputs": [300]}', "value 0 is 300"],
    ["DT_INT64", '{"outputs": [1, 9223372036854775808]}', "value 1 is 9223372036854775808"],
    ["DT_INT64", '{"outputs": [1e18]}', "value 0"],
    ["DT_FLOAT", '{"outputs": [null]}', "value 0 is null"],
    ["DT_FLOAT", '{"outputs": [[1, 2], [3], [4, 5, 6]]}', "differ in length"],
    ["DT_FLOAT", "{}", "lacks the output `y`"],
    ["DT_FLOAT", "<html>", "not JSON: <html>"],
  ])("%s %s is an error, not a wrong value", async (type, answer, why) => {
    await expect((await serving({ y: type }, answer)).model.score(x)).rejects.toThrow(why);
  });

  test.each([
    [{ y: "DT_HALF" }, { name: "m" }, {}, "DT_HALF, which is not supported"],
    [{}, { name: "m" }, { signature: "other" }, "may be: serving_default."],
    [{}, { name: ".." }, {}, "may be `.` or `..`"],
    [{}, { name: "m", file: "m.onnx" }, {}, "only its `name` and `version`"],
  ])("a model is refused: $3", async (types, update, params, why) => {
    await expect(serving(types, "", update, params)).rejects.toThrow(why);
  });
});

describe("over REST", () => {
  async function failing(answer, params = {}) {
    const { url, requests } = await standIn(({ url }) => (url.endsWith("/infer") ? answer : [200, "{}"]));
    const all = { url: `${url}/behind/`, ...params };
    const model = await loaded(openInferenceScorer(), { name: "m" }, all);
    return { requests, thrown: await failureOf(model.score(x)) };
  }

  test.each([302, 401, 403, 429, 502, 503, 504, 400, 404, 422, 500])(
    "%i is an outage unless a record may have caused it",
    async (code) => {
      const { thrown } = await failing([code, '{"error": "No.\\nReally."}']);
      expect([isOutage(thrown), thrown.message]).toEqual([
        ![400, 404, 422, 500].includes(code),
        expect.stringContaining(`/behind/v2/models/m/infer answered ${code}. No. Really.`),
      ]);
    },
  );

  test.each(["destroy", "resetAndDestroy"])(
    "a connection that the server closes after an error (%s) is no outage",
    async (close) => {
      const answer = ({ url }) => (url.endsWith("/infer") ? [500] : [200, {}, "{}"]);
      const { url } = await startEndpoint(closingAfterErrors(answer, (socket) => socket[close]()));
      const model = await loaded(openInferenceScorer(), { name: "m" }, { url });
      for (const _ of [1, 2]) expect((await failureOf(model.score(x))).message).toContain("answered 500");
      await loaded(openInferenceScorer(), { name: "next" }, { url });
    },
  );

  test("silence, and a model that is still loading, are outages", async () => {
    const silent = await standIn(() => undefined);
    const loading = await standIn(({ url }) => [url.endsWith("/ready") ? 400 : 200, "{}"]);
    for (const [params, why] of [
      [{ url: silent.url, timeout: 50 }, "did not answer within `timeout`"],
      [{ url: loading.url }, "not ready"],
    ]) {
      const thrown = await failureOf(loaded(openInferenceScorer(), { name: "m" }, params));
      expect([isOutage(thrown), thrown.message]).toEqual([true, expect.stringContaining(why)]);
    }
  });

  test("the token is sent, and is in no error", async () => {
    vi.stubEnv("MODEL_TOKEN", "s3cret\n");
    onTestFinished(() => vi.unstubAllEnvs());
    const { thrown, requests } = await failing([401, "s3cret has expired"], { token: "${env:MODEL_TOKEN}" });
    expect(new Set(requests.map(({ headers }) => headers.authorization))).toEqual(new Set(["Bearer s3cret"]));
    expect(thrown.message).toMatch(/401\. <token> has expired$/);
  });

  test.each([
    { url: "http://me:s3cret@127.0.0.1" },
    { url: "http://127.0.0.1?key=s3cret" },
    { url: "http://s3cret:port" },
    { url: "grpc://127.0.0.1:1/s3cret" },
    { url: "http://127.0.0.1", token: "s3cret\nmore" },
  ])("%o is refused at the start, without quoting it", async (params) => {
    const { message } = await failureOf(
      openInferenceScorer().prepare({ params: { token: "", timeout: 1, ...params } }),
    );
    expect([message.includes("parameter `"), message.includes("s3cret")]).toEqual([true, false]);
  });
});

describe("over gRPC", () => {
  const Response = protobuf
    .parse(`syntax = "proto3";
      message Response { repeated Output outputs = 5; repeated bytes raw = 6; }
      message Output { string name = 1; string datatype = 2; repeated int64 shape = 3; }`)
    .root.lookupType("Response");

  async function answering(answer, params = {}) {
    const asIs = (bytes) => bytes;
    const server = new Server();
    const register = (method, handle) =>
      server.register(`/inference.GRPCInferenceService/${method}`, handle, asIs, asIs, "unary");
    register("ModelReady", (_, done) => done(null, Buffer.of(8, 1)));
    register("ModelInfer", answer);
    const port = await promisify(server.bindAsync).call(
      server,
      "127.0.0.1:0",
      ServerCredentials.createInsecure(),
    );
    onTestFinished(() => server.forceShutdown());
    return loaded(openInferenceScorer(), { name: "m" }, { url: `grpc://127.0.0.1:${port}`, ...params });
  }
  const raw =
    (...tensors) =>
    (_, done) => {
      const outputs = tensors.map(([datatype, shape]) => ({ name: datatype, datatype, shape }));
      done(
        null,
        Buffer.from(
          Response.encode({ outputs, raw: tensors.map(([, , hex]) => Buffer.from(hex, "hex")) }).finish(),
        ),
      );
    };

  test("raw outputs are read", async () => {
    const model = await answering(
      raw(
        ["BOOL", [2], "0100"],
        ["INT64", [1], "0100000000002000"],
        ["FP32", [1, 1], "0000c03f"],
        ["BYTES", [2], "02000000c3a900000000"],
      ),
    );
    expect(await model.score(x)).toEqual({
      BOOL: everyType.bool,
      INT64: { shape: [1], data: BigInt64Array.of(2n ** 53n + 1n) },
      FP32: { shape: [1, 1], data: Float32Array.of(1.5) },
      BYTES: { shape: [2], data: ["é", ""] },
    });
  });

  test.each([
    [["FP32", [2], "0000c03f"], "has the shape [2], but a length of 1"],
    [["BYTES", [1], "0500000061"], "cut short"],
    [["BYTES", [1], "01000000ff"], "not UTF-8"],
    [["FP16", [1], "0000"], "not supported"],
  ])("%j is an error", async (tensor, why) => {
    await expect((await answering(raw(tensor))).score(x)).rejects.toThrow(why);
  });

  test.each([
    ["UNAUTHENTICATED", true],
    ["RESOURCE_EXHAUSTED", true],
    ["INVALID_ARGUMENT", false],
  ])("whether %s is an outage: %s", async (name, expected) => {
    const echo = ({ metadata }, done) =>
      done({ code: status[name], details: metadata.get("authorization")[0] });
    const thrown = await failureOf((await answering(echo, { token: "s3cret" })).score(x));
    expect([isOutage(thrown), thrown.message]).toEqual([
      expected,
      expect.stringContaining(`${name}. Bearer <token>`),
    ]);
  });
});

test.each([
  [500, ""],
  [404, ""],
  [200, "<html>"],
])("a model whose sample is once answered with %i %j still comes to serve", async (...fault) => {
  let faults = 1;
  const outputs = [{ name: "y", datatype: "INT64", shape: [1], data: [7] }];
  const { url } = await standIn(({ url }) =>
    url.endsWith("/new/infer") && faults-- > 0 ? fault : [200, JSON.stringify({ outputs })],
  );
  const t = await started(tensorServer(openInferenceScorer()), { params: { url, timeout: "1 minute" } });
  await t.inlets.models.send({ name: "old" }, { name: "new" });
  await t.inlets.in.send(1);
  await t.clock.advance("1 second");
  await eventually(() => t.logs.at(-1).msg).toBe("Serving the model `new`.");
  await t.inlets.in.send(2);
  expect(t.outlets.out.values.map(summary)).toEqual([
    ["old", 7n],
    ["new", 7n],
  ]);
});
