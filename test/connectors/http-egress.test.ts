import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:https";
import { expect, onTestFinished, test, vi } from "vitest";
import { backOff, halfJitter } from "../../src/common/back-off.ts";
import { deferred } from "../../src/common/promises.ts";
import { retryAfter } from "../../src/connectors/http-egress/retry-after.ts";
import { httpEgress } from "../../src/connectors/index.ts";
import { text } from "../../src/streamlet/index.ts";
import { Int, Reading, range, started } from "../support/streamlets.ts";
import { available, onPath } from "../support/toolchain.ts";
import { closingAfterErrors, startEndpoint } from "./endpoint.ts";

async function egress(answer, params = {}, options = {}) {
  const endpoint = await startEndpoint(answer);
  const t = await started(httpEgress(Int), {
    params: { url: endpoint.url, ...params },
    onError: {},
    ...options,
  });
  return { ...t, ...endpoint, bodies: () => endpoint.requests.map(({ body }) => Number(body)) };
}

test("each record is a request with its JSON, the headers and a key of its own", async () => {
  const { url, requests } = await startEndpoint();
  const t = await started(httpEgress(Reading), {
    params: { url: `${url}/a?b=c`, method: "PUT", token: "t0ken\n", concurrency: 1 },
    config: { headers: { "X-Team": "weather", "X-Level": 3 } },
  });
  await t.inlets.in.send({ id: "é", value: 1 }, { id: "é", value: 1 });
  const headers = {
    authorization: "Bearer t0ken",
    "x-team": "weather",
    "x-level": "3",
    "content-type": "application/json",
  };
  const request = { method: "PUT", url: "/a?b=c", body: '{"id":"é","value":1}', headers };
  expect(requests).toMatchObject([request, request]);
  expect(new Set(requests.map(({ headers }) => headers["idempotency-key"])).size).toBe(2);
});

test("text goes as it is, with a login from the URL or the environment", async () => {
  const { url, requests } = await startEndpoint();
  vi.stubEnv("EGRESS_PASSWORD", "p@ss\n");
  onTestFinished(() => void vi.unstubAllEnvs());
  for (const params of [
    { url: url.replace("//", "//ann:p%40ss@") },
    { url, username: "ann", password: "${env:EGRESS_PASSWORD}" },
  ])
    await (await started(httpEgress(text()), { params })).inlets.in.send("a b");
  const headers = { authorization: `Basic ${btoa("ann:p@ss")}`, "content-type": "text/plain; charset=utf-8" };
  expect(requests).toMatchObject([
    { body: "a b", headers },
    { body: "a b", headers },
  ]);
});

test("no more than `concurrency` requests are under way", async () => {
  const full = deferred();
  let [open, most] = [0, 0];
  const t = await egress(
    async () => {
      most = Math.max(most, ++open);
      if (open === 3) full.resolve();
      await full.promise;
      open--;
      return [200];
    },
    { concurrency: 3 },
  );
  await t.inlets.in.send(...range(30));
  expect([most, t.bodies().sort((a, b) => a - b)]).toEqual([3, range(30)]);
});

test.each([
  ["429", () => [429]],
  ["503", () => [503]],
  ["a cut connection", (_, response) => void response.destroy()],
])("after %s the waits double, the key stays, and the limit is the only one", async (_, answer) => {
  const times = [];
  const t = await egress(
    (request, response) => {
      times.push(t.clock.now());
      return answer(request, response);
    },
    { "max-retries": 5, "back-off": "1 s", "max-back-off": "8 s" },
  );
  await t.inlets.in.send(7);
  await t.clock.advance("1 hour");
  const shares = [1000, 2000, 4000, 8000, 8000].map((ceiling, at) => (times[at + 1] - times[at]) / ceiling);
  expect(shares.filter((share) => share >= 0.5 && share <= 1)).toHaveLength(5);
  expect(times).toHaveLength(6);
  expect(new Set(t.requests.map(({ headers }) => headers["idempotency-key"])).size).toBe(1);
  expect(t.deadLetters()).toMatchObject([
    { attempts: 6, error: expect.stringContaining("`max-retries` (5) is used up") },
  ]);
});

test("waits are spread between a half and the whole", () => {
  const waits = range(500).map(() => backOff(3, 100, 10_000, halfJitter));
  expect(Math.min(...waits)).toBeGreaterThanOrEqual(200);
  expect(Math.max(...waits)).toBeLessThanOrEqual(400);
  expect(new Set(waits).size).toBeGreaterThan(50);
  expect(backOff(5000, 100, 1000)).toBeLessThanOrEqual(1000);
});

test.each([
  ["120", undefined, 120_000],
  [" 0.5 ", undefined, 500],
  ["Wed, 01 Jan 2025 00:01:00 GMT", undefined, 60_000],
  ["Wednesday, 01-Jan-25 00:01:00 GMT", undefined, 60_000],
  ["Wed Jan  1 00:01:00 2025", undefined, 60_000],
  ["Wed, 01 Jan 2025 09:01:00 GMT", "Wed, 01 Jan 2025 09:00:30 GMT", 30_000],
  ["Tue, 31 Dec 2024 00:00:00 GMT", undefined, 0],
  ["99999999", undefined, 3_600_000],
  ...["-5", "soon", "", "in 5", undefined].map((header) => [header, undefined, undefined]),
])("Retry-After %j with the Date %j is %j ms", (header, date, wait) => {
  vi.stubEnv("TZ", "Asia/Tokyo");
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(retryAfter(header, date, Date.UTC(2025, 0, 1))).toBe(wait);
});

test("Retry-After pauses the other records too, and costs them no retry", async () => {
  const t = await egress(({ number }) => (number === 1 ? [429, { "retry-after": "60" }] : [200]), {
    "max-retries": 1,
  });
  await t.inlets.in.send(1);
  await t.inlets.in.send(2, 3);
  await t.clock.advance("59999 ms");
  expect(t.bodies()).toEqual([1]);
  await t.clock.advance("1 ms");
  expect([t.bodies().sort(), t.deadLetters()]).toEqual([[1, 1, 2, 3], []]);
});

test("a stop does not wait out a long pause", async () => {
  const t = await egress(() => [503, { "retry-after": "600" }]);
  await t.inlets.in.send(1);
  await t.stop();
  expect([t.bodies(), t.deadLetters()]).toEqual([[1], []]);
});

test("a request that takes too long is cut off and sent again", async () => {
  const t = await egress(
    () => undefined,
    { timeout: "200 ms", "max-retries": 0 },
    { onError: { maxInARow: 0 } },
  );
  await t.inlets.in.send(1);
  await t.clock.advance("700 ms");
  expect(t.logs).toMatchObject([
    { level: "error", msg: expect.stringContaining("`timeout` ran out after 200 ms") },
  ]);
  expect(t.deadLetters()).toEqual([]);
});

test("connections that the server has closed cost a record one more request, and none of its retries", async () => {
  const allOpen = deferred();
  const t = await egress(
    closingAfterErrors(async ({ number }) => {
      if (number === 3) allOpen.resolve();
      await allOpen.promise;
      return [number <= 3 ? 500 : 200];
    }),
    { concurrency: 3, "max-retries": 0, "accept-on": "500" },
  );
  await t.inlets.in.send(1, 2, 3);
  await t.inlets.in.send(4);
  const [cut, repeated, ...more] = t.requests.slice(3);
  expect([repeated.body, repeated.headers, more]).toEqual(["4", cut.headers, []]);
  expect([t.deadLetters(), t.logs]).toEqual([[], []]);
});

test("a request that is cut off on a new connection too is not repeated for free", async () => {
  const t = await egress(({ body }, response) => (body === "1" ? [200] : void response.destroy()), {
    concurrency: 1,
    "max-retries": 0,
  });
  await t.inlets.in.send(1, 2);
  expect([t.bodies(), t.deadLetters().length]).toEqual([[1, 2, 2], 1]);
});

test("an answer whose body breaks off or never ends still counts", async () => {
  const t = await egress(
    ({ number }, response) => {
      response
        .writeHead(200)
        .write("x".repeat(number === 1 ? 1 : 100_000), () => number === 1 && response.destroy());
    },
    { concurrency: 1, timeout: "1 hour" },
  );
  await t.inlets.in.send(1, 2);
  await t.clock.advance("1 minute");
  expect([t.bodies(), t.logs]).toEqual([[1, 2], []]);
});

test("a server that cannot be reached costs no record, however long it is away", async () => {
  const t = await egress(() => [200], { "max-retries": 2, concurrency: 1 });
  await t.close();
  await t.inlets.in.send(1, 2);
  await t.clock.advance("2 minutes");
  expect(t.logs).toMatchObject([
    { level: "error", msg: expect.stringMatching(/^Holding .* cannot be reached/) },
  ]);
  const { requests } = await startEndpoint(({ number }) => [number === 1 ? 503 : 200], t.port);
  await t.clock.advance("11 s");
  expect([requests.map(({ body }) => body), t.deadLetters()]).toEqual([["1", "1", "2"], []]);
});

test.skipIf(!available("openssl", onPath("openssl")))(
  "a server whose certificate is not trusted gets nothing, and costs no record",
  async () => {
    const make = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=test -keyout -";
    const pem = execFileSync("openssl", make.split(" "), { stdio: "pipe" });
    const seen = vi.fn((_, response) => response.end());
    const server = createServer({ key: pem, cert: pem }, seen).listen(0, "127.0.0.1");
    onTestFinished(() => void server.close());
    await once(server, "listening");
    const params = { url: `https://127.0.0.1:${(server.address() as any).port}`, "max-retries": 0 };
    const t = await started(httpEgress(Int), { params, onError: {} });
    await t.inlets.in.send(1);
    await t.clock.advance("1 s");
    expect(t.logs).toMatchObject([{ msg: expect.stringMatching(/^Holding .* self.signed certificate/) }]);
    expect([seen.mock.calls, t.deadLetters()]).toEqual([[], []]);
  },
);

test("a server that refuses everything for long costs only `max-in-a-row` records", async () => {
  let status = 503;
  const t = await egress(() => [status], { "max-retries": 1, concurrency: 1 }, { onError: { maxInARow: 2 } });
  await t.inlets.in.send(...range(6));
  await t.clock.advance("1 minute");
  status = 200;
  await t.clock.advance("1 minute");
  expect(t.deadLetters().map(({ offset }) => offset)).toEqual([0, 1]);
  expect(t.bodies().slice(-4)).toEqual([2, 3, 4, 5]);
});

test("any number of refused records are set aside at once, with the server's reason", async () => {
  const t = await egress(({ body }) => (body === "99" ? [200] : [422, {}, "too\nsmall"]));
  await t.inlets.in.send(...range(25), 99);
  expect(t.requests).toHaveLength(26);
  expect(t.deadLetters()).toMatchObject(
    range(25).map(() => ({ attempts: 1, error: `${t.url} answered 422: too small` })),
  );
});

test.each([
  [400, {}, "dead letter"],
  [500, {}, "retry"],
  [408, {}, "retry"],
  [401, {}, "stop"],
  [404, {}, "stop"],
  [404, { "dead-letter-on": "404, 410" }, "dead letter"],
  [409, { "accept-on": "409" }, "done"],
  [503, { "stop-on": "5xx" }, "stop"],
  [503, { "stop-on": "5xx", "retry-on": "502 503" }, "retry"],
])("%i with %j leads to: %s", async (status, params, expected) => {
  const t = await egress(({ number }) => [number === 1 ? status : 200], params);
  const outcome = await t.inlets.in
    .send(1)
    .then(() => t.clock.advance("1 s"))
    .then(
      () => (t.deadLetters().length > 0 ? "dead letter" : ["done", "retry"][t.requests.length - 1]),
      ({ message }) =>
        message.includes(`answered ${status}`) && t.deadLetters().length === 0 ? "stop" : message,
    );
  expect(outcome).toBe(expected);
});

test.each([307, 308])("%i within the server is followed with the body", async (status) => {
  const t = await egress(({ url }) => (url === "/" ? [status, { location: "/new" }] : [200]), {
    token: "abc",
  });
  await t.inlets.in.send(5);
  expect(t.requests[1]).toMatchObject({
    method: "POST",
    url: "/new",
    body: "5",
    headers: { authorization: "Bearer abc" },
  });
});

test.each([
  [301, 1],
  [302, 1],
  [303, 1],
  [307, 6],
])("%i to a login page, or in a circle, is no success", async (status, count) => {
  const t = await egress(({ method }) => (method === "GET" ? [200] : [status, { location: "/login" }]));
  await expect(t.inlets.in.send(5)).rejects.toThrow(
    `answered ${status}, a redirect to another path. Set \`url\``,
  );
  expect(t.requests).toHaveLength(count);
});

test("a redirect takes nothing to another server", async () => {
  const other = await startEndpoint();
  const t = await egress(() => [307, { location: `${other.url}/x` }], { token: "abc" });
  await expect(t.inlets.in.send(5)).rejects.toThrow(`a redirect to ${other.url}.`);
  expect(other.requests).toEqual([]);
});

test("no secret reaches a log or a dead letter, even if the server repeats it", async () => {
  const { url } = await startEndpoint(({ url, headers, number }) => [
    number === 1 ? 503 : 400,
    {},
    JSON.stringify([url, headers.authorization, atob(headers.authorization.slice(6)), headers["x-api-key"]]),
  ]);
  const t = await started(httpEgress(Int), {
    params: { url: `${url}/hooks/HIDDEN-path?key=HIDDEN%2Bquery`, username: "ann", password: 'HID"DEN' },
    config: { "log-level": "debug", headers: { "X-Api-Key": "HIDDEN" } },
    onError: {},
  });
  await t.inlets.in.send(1);
  await t.clock.advance("1 s");
  expect(t.deadLetters()[0].error).toContain(
    '400: ["/hooks/********?key=********","********","ann:********","********"]',
  );
  expect(t.logs).toHaveLength(2);
  expect(JSON.stringify(t.logs)).not.toMatch(/HID|DEN|YW5u/);
});

test.each([
  [{ url: "ftp://HIDDEN" }, {}, "does not match the parameter's pattern"],
  [{ url: "http://HIDDEN:port" }, {}, "`url` is not an address"],
  [{ "retry-on": "200" }, {}, "does not match the parameter's pattern"],
  [{ "retry-on": "404", "stop-on": "404" }, {}, "`retry-on` and `stop-on` both have 404"],
  [{ concurrency: 0 }, {}, "`concurrency` must be at least 1"],
  [{ token: "HID\nDEN" }, {}, "`token` has a line break"],
  [{ token: "${env:EGRESS_ABSENT}" }, {}, "needs the environment variable `EGRESS_ABSENT`"],
  [{ token: "HIDDEN", username: "ann" }, {}, "Give only one of"],
  [{}, { headers: "a: HIDDEN" }, "must be an object"],
  [{}, { headers: { "Key: HIDDEN": "" } }, "Key 1 of `config.headers`"],
  [{}, { headers: { a: "HIDDEN\r\nb: c" } }, "`config.headers.a` has a line break"],
  [{}, { headers: { "Content-Length": 1 } }, "is set for each request"],
])("it does not start with %j and %j", async (params, config, message) => {
  const { url } = await startEndpoint();
  const error = await started(httpEgress(Int), { params: { url, ...params }, config }).catch(
    (thrown) => thrown,
  );
  expect(error.message).toContain(message);
  expect(error.message).not.toContain("HID");
});
