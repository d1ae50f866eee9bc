import fc from "fast-check";
import { expect, test } from "vitest";
import { appIdOf, labelValue, serviceName, workloadName } from "../../../src/blueprint/model/names.ts";

test.each([
  ["sensor-data", "sensor-data"],
  ["@acme/Wind_Farm.v2", "wind-farm-v2"],
  ["Café crème", "cafecreme"],
  ["__edge__", "edge"],
  [`${"a".repeat(62)}-bc`, "a".repeat(62)],
  ["日本", ""],
])("the package %s is the application %s", (name, id) => expect(appIdOf(name)).toBe(id));

test("names that fit are Cloudflow's", () => {
  expect(workloadName("sensor-data", "http-ingress")).toBe("sensor-data-http-ingress");
  expect(serviceName("sensor-data", "http-ingress")).toBe("sensor-data-http-ingress-service");
  expect(workloadName("a", "b".repeat(61))).toBe(`a-${"b".repeat(61)}`);
  expect(serviceName("a", "b".repeat(53))).toBe(`a-${"b".repeat(53)}-service`);
  expect(labelValue("1.2.0-RC_1")).toBe("1.2.0-RC_1");
});

// Changing one of these renames objects that are running.
test("other names are cut and given a hash", () => {
  expect([
    workloadName("a", "b".repeat(62)),
    serviceName("a", "b".repeat(54)),
    serviceName("3d", "ingress"),
    labelValue("1.0.0+build.5"),
    labelValue("+++"),
  ]).toMatchInlineSnapshot(`
    [
      "a-bbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbb-25cb7167",
      "a-bbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbb-56dc2558-service",
      "s3d-ingress-9f1ffb5c-service",
      "1.0.0-build.5-b653a5d7",
      "29f5099b",
    ]
  `);
});

test("names are valid and distinct at any length", () => {
  const label = fc.stringMatching(/^[a-z0-9]([-a-z0-9]{0,60}[a-z0-9])?$/, { size: "max" });
  fc.assert(
    fc.property(label, label, fc.string({ unit: "grapheme", size: "large" }), (app, streamlet, text) => {
      expect(workloadName(app, streamlet)).toMatch(/^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$/);
      expect(serviceName(app, streamlet)).toMatch(/^[a-z][-a-z0-9]{0,61}[a-z0-9]$/);
      expect(labelValue(text)).toMatch(/^([A-Za-z0-9]([\w.-]{0,61}[A-Za-z0-9])?)?$/);
      expect(workloadName(app, `${streamlet}1`)).not.toBe(workloadName(app, `${streamlet}2`));
      expect(serviceName(app, `${streamlet}1`)).not.toBe(serviceName(app, `${streamlet}2`));
    }),
    { seed: 1 },
  );
});
