import { expect, test } from "vitest";
import { hasJavaClient, useJavaClient } from "../support/java-client.ts";
import { useKafka } from "../support/kafka.ts";
import { audit, flawless } from "./checker.ts";
import { startPipeline } from "./pipeline.ts";

const kafka = useKafka();
const java = useJavaClient(kafka);

const orders = [
  { key: "a", sequence: 0, parts: 2 },
  { key: "b", sequence: 0, parts: 1 },
  { key: "a", sequence: 1, parts: 1 },
];

test.each([
  ["keys that overtake each other", "b/0/0 a/0/0 a/0/1 a/1/0", {}],
  ["a lost part", "a/0/0 b/0/0 a/1/0", { lost: ["a/0/1"] }],
  ["a lost key", "a/0/0 a/0/1 a/1/0", { lost: ["b/0/0"] }],
  ["a repeat that makes up the count", "a/0/0 a/0/1 a/0/1 b/0/0", { lost: ["a/1/0"], repeated: ["a/0/1"] }],
  ["parts that changed places", "a/0/1 a/0/0 b/0/0 a/1/0", { reordered: ["a/0/0"] }],
  ["an overtaken input", "a/1/0 a/0/0 a/0/1 b/0/0", { reordered: ["a/0/0", "a/0/1"] }],
  ["a key in two partitions", "a/0/0 a/0/1 b/0/0 a/1/0/5", { reordered: ["a/1/0"] }],
  ["a late repeat", "a/0/0 a/0/1 a/1/0 a/0/0 b/0/0", { repeated: ["a/0/0"] }],
  ["a record from nowhere", "a/0/0 a/0/1 a/0/2 b/0/0 a/1/0", { invented: ["a/0/2"] }],
])("the checker judges %s", (_, names, flaws) => {
  const output = names.split(" ").map((name) => {
    const [key, sequence, part, partition = 0] = name.split("/");
    return { key: key!, sequence: Number(sequence), part: Number(part), partition: Number(partition) };
  });
  expect(audit(orders, output)).toEqual({ ...flawless, ...flaws });
});

test.skipIf(!hasJavaClient)("a stage that loses, reorders and repeats a record is found out", async () => {
  const pipeline = await startPipeline(kafka.address, java, { classes: { pack: "Saboteur" } });
  await pipeline.flowing(200);
  expect(await pipeline.finish()).toEqual({
    lost: ["key-0/0/0"],
    repeated: ["key-0/1/0"],
    reordered: ["key-0/2/0"],
    invented: [],
  });
});
