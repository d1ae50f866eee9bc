import { expect, test } from "vitest";
import { consoleEgress, fileEgress, httpEgress, logger } from "../../src/connectors/index.ts";
import { Int } from "../support/streamlets.ts";

test.each(Object.entries({ consoleEgress, fileEgress, httpEgress, logger }))(
  "%s refuses parameters that are given in code",
  (name, sink) => {
    expect(() => Reflect.apply(sink, undefined, [Int, { format: "csv" }])).toThrow(
      `\`${name}()\` takes only a schema, and would ignore \`format\`. Its parameters are set in configuration`,
    );
    expect([Int, Int].map<unknown>(sink)).toHaveLength(2);
  },
);
