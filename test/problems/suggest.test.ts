import { expect, test } from "vitest";
import { closest, listOf, suggest } from "../../src/problems/suggest.ts";

const ports = ["invalid", "valid", "partitions", "in"];

test.for([
  ["vaild", "valid"],
  ["valdi", "valid"],
  ["VALID", "valid"],
  ["partition", "partitions"],
  ["invalids", "invalid"],
  ["out", undefined],
  ["replicas", undefined],
])("takes %s for %s", ([typed, meant]) => {
  expect(closest(typed!, ports)).toBe(meant);
});

test("offers the likely name, else the choices, else says that there are none", () => {
  expect(suggest("vaild", ports, "outlets")).toBe("Did you mean `valid`?");
  expect(suggest("other", ["a", "b", "c"], "outlets")).toBe("The outlets are `a`, `b` and `c`.");
  expect(suggest("other", [], "outlets")).toBe("There are no outlets.");
});

test("cuts a long list short", () => {
  expect(listOf(["a"])).toBe("`a`");
  expect(listOf(["a", "b", "c", "d"], 2)).toBe("`a`, `b` and 2 more");
});
