import { join } from "node:path";
import protobuf from "protobufjs";
import { expect, test } from "vitest";
import { onnxScorer } from "../../../src/connectors/index.ts";
import { onnxModel } from "../../../templates/model-serving/src/main/typescript/recommender/onnx.ts";
import { tempFolder, writeFiles } from "../../support/files.ts";
import { range, started } from "../../support/streamlets.ts";
import { everyType, loaded, summary, tensorServer } from "./support.ts";

const codes = {
  float32: 1,
  uint8: 2,
  int8: 3,
  uint16: 4,
  int16: 5,
  int32: 6,
  int64: 7,
  string: 8,
  bool: 9,
  float64: 11,
  uint32: 12,
  uint64: 13,
};

function oneStep(operator, { input = "x", output = "y", type = codes.int64, shape = [1] } = {}) {
  return onnxModel({
    inputs: { [input]: { type, shape } },
    outputs: { [output]: { type, shape } },
    weights: {},
    steps: [{ operator, inputs: [input], output }],
  });
}

test.each(Object.entries(everyType))("%s passes through a model unchanged", async (type, tensor) => {
  const data = oneStep("Identity", { type: codes[type], shape: tensor.shape });
  const model = await loaded(onnxScorer(), { name: "m", data });
  expect(await model.score({ x: tensor })).toEqual({ y: tensor });
});

test("an output that is a sequence is left out", async () => {
  const { root } = protobuf.parse(`syntax = "proto3";
    message Model { Graph graph = 7; }
    message Graph { repeated Node node = 1; repeated Output output = 12; }
    message Node { string input = 1; string output = 2; string operator = 4; }
    message Output { string name = 1; }`);
  const graph = {
    node: [{ input: "x", output: "list", operator: "SequenceConstruct" }],
    output: [{ name: "list" }],
  };
  // Protobuf merges messages that follow each other.
  const data = Buffer.concat([oneStep("Neg"), root.lookupType("Model").encode({ graph }).finish()]);
  const model = await loaded(onnxScorer(), { name: "m", data });
  expect(await model.score({ x: { shape: [1], data: BigInt64Array.of(1n) } })).toEqual({
    y: { shape: [1], data: BigInt64Array.of(-1n) },
  });
});

test("calls at once, on two models, each get their own answer", async () => {
  const models = await Promise.all(
    ["Identity", "Neg"].map((name) => loaded(onnxScorer(), { name, data: oneStep(name) })),
  );
  const score = async (n) =>
    (await models[n % 2].score({ x: { shape: [1], data: BigInt64Array.of(BigInt(n)) } })).y.data[0];
  expect(await Promise.all(range(50).map(score))).toEqual(range(50).map((n) => BigInt(n % 2 ? -n : n)));
});

test.each([
  [{ data: Buffer.from("not a model") }, "ONNX Runtime cannot load it"],
  [{ data: new Uint8Array() }, "ONNX Runtime cannot load it"],
  [{ data: oneStep("NoSuchOperator") }, "NoSuchOperator"],
  [{ data: oneStep("Neg", { input: "other" }) }, "The model takes `other`, but `features` gives `x`."],
  [{ data: oneStep("Neg", { type: codes.float32 }) }, "tensor(float)"],
  [{ data: oneStep("Neg", { shape: [2] }) }, "invalid dimensions"],
  [{ data: oneStep("Neg", { output: "other" }) }, "It cannot score the sample."],
  [{}, "either `data` or `file`"],
  [{ data: oneStep("Neg"), file: "good.onnx" }, "either `data` or `file`"],
  [{ file: "absent.onnx" }, "cannot be read: ENOENT"],
  [{ file: "../outside.onnx" }, "must be inside `model-folder`"],
])("a model that does not load or fit leaves the old one serving: $1", async (update, why) => {
  const folder = tempFolder({ "models/good.onnx": oneStep("Neg"), "outside.onnx": oneStep("Identity") });
  const t = await started(tensorServer(onnxScorer()), { params: { "model-folder": join(folder, "models") } });
  await t.inlets.models.send({ name: "good", file: "good.onnx" }, { name: "bad", ...update });
  await t.inlets.in.send(2n ** 53n + 1n);
  expect(t.outlets.out.values.map(summary)).toEqual([["good", -(2n ** 53n) - 1n]]);
  expect(t.logs.at(-1).msg).toContain(why);
});

test.each([
  [{ shape: [1], data: [1] }, "with a typed array"],
  [BigInt64Array.of(1n), "must be `{ shape, data }`"],
  [{ shape: [2, 2], data: BigInt64Array.of(1n) }, "has the shape [2, 2], but a length of 1"],
])("an input that is no tensor is named: $1", async (x, why) => {
  const model = await loaded(onnxScorer(), { name: "m", data: oneStep("Neg") });
  await expect(model.score({ x })).rejects.toThrow(why);
});

test("a file that comes after its record is served then, unless a newer model has come", async () => {
  const folder = tempFolder({ "old.onnx": oneStep("Identity") });
  const t = await started(tensorServer(onnxScorer()), { params: { "model-folder": folder } });
  const offer = (...names) => t.inlets.models.send(...names.map((name) => ({ name, file: `${name}.onnx` })));
  async function arrives(name) {
    await t.inlets.in.send(1);
    writeFiles(folder, { [`${name}.onnx`]: oneStep("Neg") });
    await t.clock.advance("10 seconds");
  }

  await offer("old", "late");
  await arrives("late");
  await expect.poll(() => t.logs.at(-1).msg, { timeout: 30_000 }).toBe("Serving the model `late`.");
  await t.inlets.in.send(1);
  await offer("overtaken", "old");
  await arrives("overtaken");
  await offer("absent");
  await t.inlets.in.send(1);

  expect(t.outlets.out.values.map(({ model }) => model)).toEqual(["old", "late", "old", "old"]);
});
