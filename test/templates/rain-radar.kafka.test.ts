import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { hasKafka, uniqueName, useKafka } from "../support/kafka.ts";
import { eventually } from "../support/local-run.ts";
import { expectCleanStop, logged, made, running } from "./support.ts";

const kafka = useKafka();

test.skipIf(!hasKafka)("rain-radar logs rain and clutter once it is fed as its README says", async () => {
  const name = uniqueName("app");
  const folder = await made("rain-radar", name);
  const settings = ["precipitation", "rain", "clutter"].map(
    (id) => `streamwright.topics.${id} { topic.name = ${name}-${id}, partitions = 2 }`,
  );
  const run = await running(folder, kafka.address, settings.join("\n"));

  const [feed] = /^curl .*/m.exec(readFileSync(join(folder, "README.md"), "utf8"))!;
  const command = feed.replace("localhost:3000", run.ready.servers["http-ingress"]);
  expect((await promisify(execFile)("sh", ["-c", command], { cwd: folder })).stdout).toBe(
    '{"accepted":10}\n',
  );

  const values = (streamlet) =>
    logged(run, streamlet)
      .map(({ value }) => value)
      .sort();
  await eventually(() => [values("rain-logger"), values("clutter-logger")]).toEqual([
    [0.1, 1.3, 2.5, 4.2, 6.8],
    [0.02, 0.04, 0.09],
  ]);
  const inBergen = logged(run, "rain-logger").filter(({ city }) => city === "Bergen");
  expect(inBergen.map(({ value }) => value)).toEqual([4.2, 6.8, 2.5]);
  await expectCleanStop(run);
});
