import { once } from "node:events";
import { request } from "node:http";
import { Readable } from "node:stream";
import { json } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test, vi } from "vitest";
import { isSecret } from "../../src/blueprint/model/secrets.ts";
import { parseApp, storeApp } from "../../src/blueprint/stored/stored.ts";
import { httpIngress } from "../../src/connectors/index.ts";
import { avro } from "../../src/streamlet/index.ts";
import { shapeOf } from "../../src/streamlet/shape.ts";
import { appOf, check, Metric, pipeline, streamletOf } from "../blueprint/support.ts";
import { eventually } from "../support/local-run.ts";
import { Reading, range, started } from "../support/streamlets.ts";
import { withHeldWrites } from "./held-writes.ts";

const Ingress = httpIngress(Reading, { key: "id" });
const readings = range(3).map((value) => ({ id: "é", value }));
const [a, b, c] = readings.map((each) => JSON.stringify(each));
const gzip = { "content-encoding": "gzip" };

async function post(url, body, headers = {}) {
  const response = await fetch(url, { method: "POST", body, headers, duplex: "half" });
  return { status: response.status, ...((await response.json()) as object) };
}

const inPieces = (body, size = 7) => {
  const bytes = Buffer.from(body);
  return Readable.from(
    range(Math.ceil(bytes.length / size)).map((n) => bytes.subarray(n * size, (n + 1) * size)),
  );
};

function openPost(url) {
  const outgoing = request(url, { method: "POST", agent: false }).on("error", () => {});
  onTestFinished(() => void outgoing.destroy());
  const answer = once(outgoing, "response").then(async ([response]) => ({
    status: response.statusCode,
    ...((await json(response)) as object),
  }));
  return { outgoing, answer };
}

test("an array, JSON Lines and objects in a row give the same records, however they travel", async () => {
  const t = await started(Ingress);
  for (const body of [JSON.stringify(readings, null, 2), `${a}\r\n\r\n${b}\n${c}`, `${a}${b} ${c}\n`]) {
    for (const [sent, headers] of [
      [body],
      [inPieces(body)],
      [inPieces(gzipSync(body)), gzip],
      [Buffer.concat([gzipSync(body.slice(0, 30)), gzipSync(body.slice(30))]), gzip],
      [inPieces(Buffer.from(body, "latin1")), { "content-type": "text/plain; charset=latin1" }],
      [
        inPieces(Buffer.from(`\uFEFF${body}`, "utf16le"), 1),
        { "content-type": "text/plain; charset=latin1" },
      ],
    ]) {
      const before = t.outlets.out.values.length;
      expect(await post(t.url, sent, headers as object)).toEqual({ status: 202, accepted: 3 });
      expect(t.outlets.out.values.slice(before)).toEqual(readings);
    }
  }
  expect(await post(t.url, " [ ] ")).toEqual({ status: 202, accepted: 0 });
  expect(await post(t.url, inPieces(" \n"))).toMatchObject({ status: 400 });
});

const long = (size) => `{"id":"${"x".repeat(size)}","value":1}`;

test.each([
  ["a wrong field", `${a}\n\n{"id":1}\n${c}`, { status: 400, record: 2, line: 3, field: "id", accepted: 1 }],
  ["broken JSON", `[${a},${b},\n{"id" 1},${c}]`, { status: 400, record: 3, line: 2, accepted: 2 }],
  ["a line of something else", `${a}\n<html>`, { status: 400, record: 2, line: 2, accepted: 1 }],
  ["a body cut short", `[${a},${b}`, { status: 400, record: 3, accepted: 2 }],
  [
    "a bad byte",
    Buffer.concat([Buffer.from(`${a}\n`), Buffer.from(b!, "latin1")]),
    { status: 400, record: 2, accepted: 1 },
  ],
  ["a record over the limit", `${a}${long(12e5)}${c}`, { status: 413, record: 2, accepted: 1 }],
  ["a record too large for the topic", `${a}${long(105e4)}${c}`, { status: 413, record: 2, accepted: 1 }],
])("at %s the answer names it, and just the records before it are written", async (_, body, answer) => {
  for (const [sent, headers] of [[body], [gzipSync(body), gzip]]) {
    const t = await started(Ingress, { params: { "max-body-size": 11e5 } });
    expect(await post(t.url, sent, headers as object)).toMatchObject(answer);
    expect(t.outlets.out.values).toEqual(readings.slice(0, answer.accepted));
  }
});

test("one record with a slip after it is refused whole, however it travels", async () => {
  const t = await started(Ingress);
  for (const body of [`${a}}`, `${a},\n"unit":"kW"}`, `${a};`, `${a},`, `${a},5`, `${a}\0`]) {
    for (const [sent, headers] of [[body], [Readable.from([Buffer.from(body)])], [gzipSync(body), gzip]]) {
      expect(await post(t.url, sent, headers as object)).toMatchObject({
        status: 400,
        accepted: 0,
        error: expect.stringContaining("expected nothing more"),
      });
    }
  }
  expect(t.outlets.out.values).toEqual([]);
});

test.each([
  ["double", ["1,5", "1 000"], "1\n5"],
  ["string", ['"a"}', '"a" b"'], '"a" "b"'],
  [{ type: "array", items: "int" }, ["[1]]", "[1],2]"], "[1],[2]"],
])("one %j with a slip is not taken for several", async (type, slips, two) => {
  const t = await started(httpIngress(avro(type as any)));
  for (const body of slips) expect(await post(t.url, body)).toMatchObject({ status: 400, accepted: 0 });
  expect(await post(t.url, two)).toEqual({ status: 202, accepted: 2 });
});

test("a bad record in a live stream is answered while its client sends no more", async () => {
  const t = await started(Ingress);
  const { outgoing, answer } = openPost(t.url);
  outgoing.write(`${a}\n{"id":1}\n`);
  expect(await answer).toMatchObject({ status: 400, record: 2, accepted: 1 });
});

test("where the schema is an array, an array is one record", async () => {
  const t = await started(httpIngress(avro({ type: "array", items: "int" })));
  expect(await post(t.url, "[1,2]\n[]")).toEqual({ status: 202, accepted: 2 });
  expect(t.outlets.out.values).toEqual([[1, 2], []]);
});

test("limits count inflated bytes, and bad gzip is named", async () => {
  const t = await started(Ingress, { params: { "max-request-size": 60 } });
  expect(await post(t.url, a + b + c)).toMatchObject({ status: 413, accepted: 0 });
  expect(await post(t.url, gzipSync(a + b + c), gzip)).toMatchObject({ status: 413, accepted: 0 });
  const badChecksum = Buffer.concat([gzipSync(a).subarray(0, -8), Buffer.alloc(8)]);
  for (const body of [a, gzipSync(a).subarray(0, 15), gzipSync(a).subarray(0, -8), badChecksum])
    expect(await post(t.url, body, gzip)).toMatchObject({
      status: 400,
      error: expect.stringContaining("cannot be inflated"),
    });
  expect(t.outlets.out.values).toEqual([]);
  const unlimited = await started(Ingress, { params: { "max-body-size": 100 } });
  expect(await post(unlimited.url, gzipSync(a!.repeat(200)), gzip)).toEqual({ status: 202, accepted: 200 });
  expect(await post(unlimited.url, gzipSync(" ".repeat(1e6)), gzip)).toMatchObject({ status: 413 });
});

test("a long stream is read no faster than Kafka acknowledges, and keeps no other client out", async () => {
  const { t, writes, release } = await withHeldWrites(Ingress);
  const stream = post(t.url, inPieces(`${a}\n`.repeat(2500), 10_000));
  await eventually(() => writes.length).toBe(2000);
  const other = post(t.url, b);
  await eventually(() => writes.length).toBe(2001);
  writes[2000]!.resolve();
  expect([await other, writes.length]).toEqual([{ status: 202, accepted: 1 }, 2001]);
  release();
  expect(await stream).toEqual({ status: 202, accepted: 2500 });
});

test("only an unbroken run of acknowledgements counts as accepted", async () => {
  const { t, writes } = await withHeldWrites(Ingress);
  const answer = post(t.url, a + b + c);
  await eventually(() => writes.length).toBe(3);
  writes[2]!.resolve();
  writes[1]!.reject(new Error("no leader"));
  await t.settle();
  writes[0]!.resolve();
  expect(await answer).toMatchObject({ status: 500, accepted: 1 });
});

test("records flow while the request is open, and a silent or stopped one hears how many", async () => {
  const idle = await started(Ingress, { params: { "idle-timeout": "1 s" } });
  const stopping = await started(Ingress);
  const [silent, cut] = [openPost(idle.url), openPost(stopping.url)];
  for (const { outgoing } of [silent, cut]) outgoing.write(`${a}\n{"id":`);
  await eventually(() => stopping.outlets.out.values).toEqual([readings[0]]);
  await stopping.stop();
  expect(await silent.answer).toMatchObject({ status: 408, accepted: 1 });
  expect(await cut.answer).toMatchObject({ status: 503, accepted: 1 });
});

test("a client that goes away costs no error and no half record", async () => {
  const t = await started(httpIngress(avro("int")));
  const { outgoing, answer } = openPost(t.url);
  outgoing.write("1\n23");
  await eventually(() => t.outlets.out.values).toEqual([1]);
  outgoing.destroy();
  await expect(answer).rejects.toThrow();
  await t.stop();
  expect([t.outlets.out.values, t.logs]).toEqual([[1], []]);
});

const basic = (text) => `Basic ${Buffer.from(text).toString("base64")}`;

test.each([
  [
    { "auth-type": "basic", "auth-user": "ann", "auth-password": "sé:same" },
    basic("ann:sé:same"),
    [basic("ann:sé"), basic("bob:sé:same"), "Bearer ann:s"],
  ],
  [
    { "auth-type": "bearer", "auth-token": "${env:RADAR_TOKEN}" },
    "bearer same",
    ["Bearer sam", "Bearer ", "same", "Bearer ${env:RADAR_TOKEN}"],
  ],
])("with %j only the right credentials pass", async (params, right, wrong) => {
  vi.stubEnv("RADAR_TOKEN", "same\n");
  onTestFinished(() => void vi.unstubAllEnvs());
  const t = await started(Ingress, { params, config: { "log-level": "debug" } });
  for (const headers of [{}, ...wrong.map((authorization) => ({ authorization }))]) {
    const response = await fetch(t.url, { method: "POST", body: a, headers });
    expect([response.status, response.headers.get("www-authenticate")?.toLowerCase()]).toEqual([
      401,
      expect.stringContaining(params["auth-type"]),
    ]);
  }
  expect(await post(t.url, b, { authorization: right })).toEqual({ status: 202, accepted: 1 });
  expect([t.outlets.out.values, t.logs]).toEqual([[readings[1]], []]);
});

test.each([
  [{ "auth-type": "bearer", "auth-token": "${env:NO_SUCH_TOKEN}" }, "`NO_SUCH_TOKEN`"],
  [{ "auth-type": "bearer", "auth-token": "Bearer sesame" }, "no spaces"],
])("with %j it does not start", async (params, message) => {
  const error = await started(Ingress, { params }).catch((thrown) => thrown);
  expect(error.message).toContain(message);
  expect(error.message).not.toContain("sesame");
});

test.each([
  ["auth-token = sesame", "invalid-value", "`auth-token` of `source` is set, but `auth-type` is not bearer"],
  ["auth-type = basic, auth-user = ann", "missing-parameter", "`auth-password` of `source` needs a value"],
  ['auth-type = bearer, auth-token = ""', "missing-parameter", "`auth-token` of `source` needs a value"],
])("with `%s` it does not verify, from its source or as it was stored", (settings, code, message) => {
  const shapes = { "demo.Source": shapeOf(httpIngress(Metric)) };
  const configs = [`streamwright.streamlets.source.config-parameters { ${settings} }`];
  const stored = parseApp(storeApp(appOf(pipeline(), { shapes })), "demo.json");
  for (const shape of [shapes["demo.Source"], streamletOf(stored, "source").shape]) {
    const { problems } = check(pipeline(), { shapes: { "demo.Source": shape }, configs });
    expect(problems).toMatchObject([{ code, file: "1.conf", message: expect.stringContaining(message) }]);
    expect(JSON.stringify(problems)).not.toContain("sesame");
  }
});

test("a token without its type leaves no server open, even where an earlier release deployed it", async () => {
  const logic = (context) =>
    Ingress.logic({ ...context, params: { ...context.params, "auth-token": "sesame" } } as never);
  await expect(started({ ...Ingress, logic })).rejects.toThrow("`auth-type` is none");
});

test("of its parameters, the password and the token count as secrets", () => {
  const secret = Object.keys(Ingress.params).filter((name) =>
    isSecret(`streamwright.streamlets.in.config-parameters.${name}`, "x"),
  );
  expect(secret).toEqual(["auth-password", "auth-token"]);
});
