import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { codecOf } from "../../src/schema/codec.ts";
import { avro } from "../../src/schema/define.ts";
import { exampleOf } from "../../src/schema/describe/example.ts";
import { repository } from "../support/files.ts";

test("the example of every reference schema is a record of it", async () => {
  const cases = readFileSync(join(repository, "fixtures/avro-cases.jsonl"), "utf8").trim().split("\n");
  for (const { name, writer } of cases.map((line) => JSON.parse(line))) {
    const schema = avro(writer);
    const codec = await codecOf(schema);
    expect(
      () => codec.encode(codec.fromJson(JSON.stringify(exampleOf(schema.definition)))),
      name,
    ).not.toThrow();
  }
});
