import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { modelServer } from "../../../src/connectors/index.ts";
import { avro } from "../../../src/streamlet/index.ts";

export const resultFields = [
  { name: "x", type: "long" },
  { name: "y", type: ["null", "long"] },
  { name: "model", type: "string" },
  { name: "scoringMillis", type: "double" },
  { name: "error", type: ["null", "string"] },
];
export const Result = avro({ type: "record", name: "Result", fields: resultFields });
export const Long = avro("long");

/** A server from the number `x` to the number `y`. */
export const numberServer = (scorer, options = {}) =>
  modelServer({
    input: Long,
    output: Result,
    scorer,
    sample: 0n,
    features: (x) => x,
    result: (x, y) => ({ x, y }),
    ...options,
  });

/** The same for a scorer of tensors. */
export const tensorServer = (scorer) =>
  numberServer(scorer, {
    features: (x) => ({ x: { shape: [1], data: BigInt64Array.of(x) } }),
    result: (x, prediction) => ({ x, y: prediction?.y.data[0] ?? null }),
  });

export const summary = ({ model, y, error }) => [model, y ?? error];

/** The extremes of every type. */
export const everyType = {
  float32: { shape: [2, 2], data: Float32Array.of(0.1, -0, 2 ** 100, 2 ** -149) },
  float64: { shape: [3], data: Float64Array.of(0.1, 2 ** 63, Number.MAX_VALUE) },
  int8: { shape: [2], data: Int8Array.of(-128, 127) },
  int16: { shape: [2], data: Int16Array.of(-32768, 32767) },
  int32: { shape: [2], data: Int32Array.of(-(2 ** 31), 2 ** 31 - 1) },
  int64: { shape: [1, 4], data: BigInt64Array.of(-(2n ** 63n), 2n ** 63n - 1n, 2n ** 53n + 1n, 7n) },
  uint8: { shape: [2], data: Uint8Array.of(0, 255) },
  uint16: { shape: [2], data: Uint16Array.of(0, 65535) },
  uint32: { shape: [2], data: Uint32Array.of(0, 2 ** 32 - 1) },
  uint64: { shape: [2], data: BigUint64Array.of(0n, 2n ** 64n - 1n) },
  bool: { shape: [2], data: [true, false] },
  string: { shape: [3], data: ['é "12345678901234567890" \\', "NaN", ""] },
};

/** A model by itself, closed when the test ends. */
export async function loaded(scorer, update, params = {}) {
  const context = { params: { token: "", timeout: 30_000, signature: "serving_default", ...params } };
  await scorer.prepare(context);
  const model = await scorer.load(update, context);
  onTestFinished(() => model.close?.());
  return model;
}

/** A server that gives `[status, body]`, or with `undefined` never answers. */
export async function standIn(answer) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const seen = { url: request.url, headers: request.headers, body: await text(request) };
    requests.push(seen);
    const [status, body] = answer(seen) ?? [];
    if (status !== undefined) response.writeHead(status).end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, requests };
}
