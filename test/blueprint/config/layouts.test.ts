import { expect, test } from "vitest";
import { appOf, pipeline } from "../support.ts";

const legacy = (level) => `sink.level = ${level}`;
const rooted = (level) => `streamwright.streamlets.sink.config-parameters.level = ${level}`;

test.each([
  [legacy, rooted],
  [rooted, legacy],
])("where the two layouts take turns, the last value wins: %#", (outer, inner) => {
  const configs = [[outer("debug"), inner("info"), outer("warn")].join("\n")];
  expect(appOf(pipeline(), { configs }).streamlets[0].params).toEqual({ level: "warn" });
});
