import { expect, test } from "vitest";
import { grpcIngress } from "../../src/connectors/index.ts";
import { exportsOf, generate } from "../schema/support.ts";
import { eventually } from "../support/local-run.ts";
import { range, started } from "../support/streamlets.ts";
import { meterClient, meterProto } from "./grpc-client.ts";
import { withHeldWrites } from "./held-writes.ts";

let generated;
const meter = async () => (generated ??= (await exportsOf(generate({ "meter.proto": meterProto }))).Meter);
const reply = ({ accepted, last }) => ({ accepted, lastCount: last?.count });
const ingress = async (out = {}, others = {}) =>
  grpcIngress(await meter(), {
    out: { methods: ["Put", "PutAll"], key: "id", reply, ...out },
    ...others,
  } as any) as any;
const samples = (count) => range(count).map((n) => ({ id: "a", count: n }));

test("unary and streamed calls write their records, with every bit, and get their reply", async () => {
  const t: any = await started(await ingress({}, { notes: { methods: ["Note"] } }));
  const { send } = meterClient(t.url);
  const count = "-9223372036854775807";
  expect(await send("Put", { id: "é", count })).toMatchObject({
    status: "OK",
    reply: { accepted: 1, lastCount: count },
  });
  expect(await send("PutAll", {}, { id: "b", count: 2 })).toMatchObject({
    accepted: 2,
    reply: { accepted: 2, lastCount: "2" },
  });
  expect(await send("PutAll")).toMatchObject({ status: "OK", accepted: 0 });
  expect(await send("Note", { id: "hello" })).toMatchObject({ status: "OK", reply: {} });
  expect(await send("Watch", {})).toMatchObject({ status: "UNIMPLEMENTED" });
  expect(t.outlets.out.records.map(({ key, value }) => [key, value.count])).toEqual([
    ["é", BigInt(count)],
    ["", 0n],
    ["b", 2n],
  ]);
  expect(t.outlets.notes.values).toEqual([{ value: "hello" }]);
});

test.each([
  [
    Buffer.of(0x0a, 1, 0xff),
    {},
    { status: "INVALID_ARGUMENT", accepted: 2, details: expect.stringMatching(/^Record 3: `id`/) },
  ],
  [{ id: "x".repeat(11e5) }, { "max-message-size": "2 MiB" }, { status: "RESOURCE_EXHAUSTED", accepted: 2 }],
  [
    { id: "x".repeat(200) },
    { "max-message-size": 100 },
    {
      status: "RESOURCE_EXHAUSTED",
      accepted: 2,
      details: expect.stringMatching(/^Record 3: .*`max-message-size`/),
    },
  ],
])("a stream ends at a bad message, and nothing after it is written (%#)", async (bad, params, outcome) => {
  const t: any = await started(await ingress(), { params });
  const { call, outcome: ending } = meterClient(t.url).open("PutAll");
  for (const sample of samples(2)) call.write(sample);
  await eventually(() => t.outlets.out.values.length).toBe(2);
  call.write(bad);
  call.end({ id: "after" });
  expect(await ending).toMatchObject(outcome);
  await t.stop();
  expect([t.outlets.out.values.length, t.logs]).toEqual([2, []]);
});

test("a stream waits for Kafka, and others are turned away meanwhile", async () => {
  const { t, writes, release } = await withHeldWrites(await ingress(), { "max-pending": 1 });
  const { send } = meterClient(t.url);
  const stream = send("PutAll", ...samples(2100));
  await eventually(() => writes.length).toBe(2000);
  expect([await send("Put", {}), writes.length]).toMatchObject([
    { status: "UNAVAILABLE", accepted: 0 },
    2000,
  ]);
  release();
  expect(await stream).toMatchObject({ status: "OK", accepted: 2100 });
});

test("a stream that is open at a stop hears how many were accepted", async () => {
  const t: any = await started(await ingress());
  const { call, outcome } = meterClient(t.url).open("PutAll");
  call.write({ id: "a" });
  await eventually(() => t.outlets.out.values.length).toBe(1);
  await t.stop();
  expect(await outcome).toMatchObject({ status: "UNAVAILABLE", accepted: 1 });
});

test("it can demand a token, and a failed reply says that the record was written", async () => {
  const t: any = await started(await ingress({ reply: () => ({ accepted: "all" }) }), {
    params: { "auth-type": "bearer", "auth-token": "sesame" },
  });
  for (const method of ["Put", "PutAll"])
    expect(await meterClient(t.url, { authorization: "Bearer barley" }).send(method, {})).toMatchObject({
      status: "UNAUTHENTICATED",
    });
  expect(await meterClient(t.url, { authorization: "Bearer sesame" }).send("Put", {})).toMatchObject({
    status: "INTERNAL",
    accepted: 1,
  });
  expect(t.outlets.out.values).toHaveLength(1);
});

test.each([
  [undefined, "cannot carry meter.Sample and google.protobuf.StringValue"],
  [{ key: "id" }, "as in `{ out: { key: … } }`"],
  [{ out: { methods: ["Watch"] } }, "methods of `meter.Meter`: Put, PutAll, Note"],
  [{ a: { methods: ["Put"] }, b: { methods: ["Put"] } }, "`Put` is served twice"],
  [{ out: { methods: ["Put"], kye: "id" } }, "no option `kye`"],
])("the outlets %j are refused with the cure", async (outlets: any, message) => {
  const service = await meter();
  expect(() => grpcIngress(service, outlets)).toThrow(message);
});
