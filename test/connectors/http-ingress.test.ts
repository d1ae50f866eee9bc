import { once } from "node:events";
import { request } from "node:http";
import { brotliCompressSync } from "node:zlib";
import { expect, test } from "vitest";
import { deferred } from "../../src/common/promises.ts";
import { httpIngress } from "../../src/connectors/index.ts";
import { Reading, started } from "../support/streamlets.ts";

const Ingress = httpIngress(Reading, { key: "id" });
const body = '{"id":"é","value":1}';

async function post(url, init) {
  const response = await fetch(url, { method: "POST", ...init });
  return { status: response.status, ...(await response.json()) };
}

test.each([
  ["POST", "/", {}],
  ["PUT", "/any/path?x=1", { "content-type": "text/plain" }],
])("%s %s writes the record under its key", async (method, path, headers) => {
  const t = await started(Ingress);
  expect(await post(t.url + path, { method, headers, body })).toEqual({ status: 202, accepted: 1 });
  expect(t.outlets.out.records).toEqual([{ key: "é", value: { id: "é", value: 1 } }]);
});

test.each([
  ["UTF-8 with a byte-order mark", Buffer.from(`\uFEFF${body}`), {}],
  ["UTF-16 with a byte-order mark", Buffer.from(`\uFEFF${body}`, "utf16le"), {}],
  [
    "a declared code page",
    Buffer.from(body, "latin1"),
    { "content-type": "application/json; charset=ISO-8859-1" },
  ],
])("a body in %s gives the same record", async (_, bytes, headers) => {
  const t = await started(Ingress);
  await post(t.url, { body: bytes, headers });
  expect(t.outlets.out.values).toEqual([{ id: "é", value: 1 }]);
});

test.each([
  ["a wrong type", { body: '{"id":"a","value":"high"}' }, { status: 400, field: "value" }],
  ["a missing field", { body: '{"value":1}' }, { status: 400, field: "id" }],
  ["broken JSON", { body: '{"id":' }, { status: 400 }],
  ["no body", {}, { status: 400 }],
  [
    "an undeclared code page",
    { body: Buffer.from(body, "latin1") },
    { status: 400, error: expect.stringContaining("not UTF-8") },
  ],
  ["too long a body", { body: `{"id":"${"a".repeat(3e6)}","value":1}` }, { status: 413 }],
  [
    "another compression",
    { body: brotliCompressSync(body), headers: { "content-encoding": "br" } },
    { status: 415 },
  ],
  ["GET", { method: "GET" }, { status: 405 }],
])("%s is refused, nothing is written, and the server goes on", async (_, init, answer) => {
  const t = await started(Ingress);
  expect(await post(t.url, init)).toMatchObject(answer);
  expect(t.outlets.out.values).toEqual([]);
  expect((await post(t.url, { body })).status).toBe(202);
});

test("a record too large for its topic gets 413", async () => {
  const t = await started(Ingress, { params: { "max-body-size": "10 MiB" } });
  const answer = await post(t.url, { body: `{"id":"${"a".repeat(2e6)}","value":1}` });
  expect(answer).toMatchObject({ status: 413, error: expect.stringContaining("does not fit the topic") });
});

test("the answer waits for the acknowledgement, and is no 202 if that fails", async () => {
  const { t, sent, acknowledged } = await withSlowKafka();
  const answer = post(t.url, { body });
  await sent.promise;
  await t.settle();
  acknowledged.reject(new Error("no leader"));
  expect((await answer).status).toBe(500);
});

test("a request under way at a stop is finished", async () => {
  const t = await started(Ingress);
  const outgoing = request(t.url, { method: "POST", headers: { expect: "100-continue" } });
  await once(outgoing, "continue");
  const stopped = t.stop();
  outgoing.end(body);
  const [response] = await once(outgoing, "response");
  response.resume();
  await stopped;
  expect([response.statusCode, t.outlets.out.values.length]).toEqual([202, 1]);
});

test.each([
  ["too many requests wait", { "max-pending": 1 }, 0],
  ["one has waited five seconds", {}, "5 seconds"],
])("when %s for Kafka, others get 503 until it has caught up", async (_, params, wait) => {
  const { t, sent, acknowledged } = await withSlowKafka(params);
  const first = post(t.url, { body });
  await sent.promise;
  await t.clock.advance(wait);
  const refused = await fetch(t.url, { method: "POST", body });
  expect([refused.status, refused.headers.get("retry-after")]).toEqual([503, "1"]);
  acknowledged.resolve();
  expect([(await first).status, (await post(t.url, { body })).status]).toEqual([202, 202]);
});

async function withSlowKafka(params = {}) {
  const [sent, acknowledged] = [deferred(), deferred()];
  const send = () => {
    sent.resolve();
    return acknowledged.promise;
  };
  const logic = (context) => Ingress.logic({ ...context, outlets: { out: { send } } });
  return { t: await started({ ...Ingress, logic }, { params }), sent, acknowledged };
}

test("a client that asks to close the connection can write all of too long a body, and is told 413", async () => {
  const t = await started(Ingress);
  const outgoing = request(t.url, { method: "POST", agent: false }).end(Buffer.alloc(3e7));
  const [[response]] = await Promise.all([once(outgoing, "response"), once(outgoing, "finish")]);
  expect(response.resume().statusCode).toBe(413);
});
