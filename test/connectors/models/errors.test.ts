import { expect, test } from "vitest";
import { isNotFound, notFound } from "../../../src/connectors/models/errors.ts";

test("a library's error that has a `notFound` of its own is not taken for a missing model", () => {
  const theirs = Object.assign(new Error("no such key"), { notFound: true });
  expect([isNotFound(theirs), isNotFound(notFound(theirs))]).toEqual([false, true]);
});
