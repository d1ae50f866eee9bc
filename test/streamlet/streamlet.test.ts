import { expect, test } from "vitest";
import { inlet, outlet, param, streamlet, volume } from "../../src/streamlet/index.ts";
import { keyOf } from "../../src/streamlet/ports.ts";
import { shapeOf } from "../../src/streamlet/shape.ts";
import { Reading } from "../support/streamlets.ts";

const logic = () => {
  throw new Error("Logic must not run.");
};

test("a shape is all but the code, as plain JSON", () => {
  const shape = shapeOf(
    streamlet({
      inlets: { in: inlet(Reading, { key: "id" }) },
      outlets: { out: outlet(Reading, { key: ({ id }) => id }) },
      params: { level: param.string({ default: "a", pattern: /a|b/i }), wait: param.duration() },
      volumes: { data: volume("/mnt/data", { readOnly: true }) },
      server: { accepts: Reading },
      logic,
    }),
  );
  expect(shape).toStrictEqual({
    inlets: { in: { schema: Reading, key: { kind: "field", field: "id" } } },
    outlets: { out: { schema: Reading, key: { kind: "function" } } },
    params: {
      level: { type: "string", default: "a", pattern: { source: "a|b", flags: "i" } },
      wait: { type: "duration" },
    },
    volumes: { data: { path: "/mnt/data", readOnly: true } },
    server: true,
  });
});

test.each([
  [() => streamlet({ inlet: {}, logic }), "no option `inlet`. Did you mean `inlets`?"],
  [() => streamlet({}), "needs a `logic` function"],
  [
    () => streamlet({ inlets: { in: outlet(Reading) }, logic }),
    "`inlets.in` must be made by `inlet(Schema)`",
  ],
  [() => streamlet({ params: { floor: 0 }, logic }), "`params.floor` must be made by"],
  [() => streamlet({ server: 8080, logic }), "`server` must be `true` or"],
  [() => streamlet({ server: { accepts: undefined }, logic }), "`server` must be `true` or"],
  [() => param.int({ defualt: 1 }), "Did you mean `default`?"],
  [() => param.int({ pattern: /1/ }), "`param.int()` has no option `pattern`"],
  [() => param.duration("1 s"), "takes its options as an object, such as `{ default: … }`"],
  [() => volume("/mnt", { readonly: true }), "Did you mean `readOnly`?"],
  [() => outlet(Reading, "id"), "takes its options as an object, such as `{ key: … }`"],
  [() => inlet(undefined), "`inlet()` needs a schema"],
  [() => outlet(Reading, { key: ["id"] }), "must be a field's name or a function"],
])("what the types forbid is refused without them: %#", (define, message) => {
  expect(define).toThrow(message);
});

test.each([
  ["a", "a"],
  ["", ""],
  [12, "12"],
  [2n ** 63n - 1n, "9223372036854775807"],
  [false, "false"],
  [new Date(0), "1970-01-01T00:00:00.000Z"],
  [null, null],
])("the key %s goes on the wire as %s", (id, expected) => {
  expect(keyOf(outlet(Reading, { key: "id" }), { id })).toBe(expected);
});

test("an object is no key, since all would become the same text", () => {
  expect(() => keyOf(outlet(Reading, { key: (record) => record }), {})).toThrow("this one is an object");
});

test("an option that is undefined counts as not given", () => {
  expect(param.int({ default: 1, pattern: undefined })).toMatchObject({ type: "int", default: 1 });
});

test("a parameter's `when` must name another, or it would never be checked", () => {
  const params = { mode: param.string(), token: param.string({ default: "", when: { mood: "on" } }) };
  expect(() => streamlet({ params, logic() {} })).toThrow("The `when` of `params.token`");
});
