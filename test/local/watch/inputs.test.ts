import { renameSync, symlinkSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { expect, test } from "vitest";
import { programFiles } from "../../../src/engines/container/program-files.ts";
import { tempFolder, writeFiles } from "../../support/files.ts";
import { eventually, runLocal } from "../../support/local-run.ts";
import { sensorData } from "../../support/sensor-data.ts";
import { after, edit, paths, reading } from "./support.ts";

const watching = ["--kafka", "memory", "--watch"];
const floor = (value: number) => `streamwright.streamlets.validation.config-parameters.floor = ${value}\n`;

test("includes and the targets of links are watched wherever they are, and whatever they are called", async () => {
  const outside = tempFolder({ "é 100%/.floor": floor(1) });
  const folder = sensorData();
  for (const [path, name] of [
    [paths.config, "local.conf"],
    [paths.invalidMetric, "InvalidMetric.avsc"],
  ]) {
    renameSync(join(folder, path), join(outside, name));
    symlinkSync(join(outside, name), join(folder, path));
  }
  // From the working directory, which the memory log changes.
  const included = JSON.stringify(relative(".", join(outside, "é 100%/.floor")));
  const later = JSON.stringify(join(outside, "later"));
  writeFiles(outside, { "conf/extra.conf": `include required(file(${included}))\ninclude ${later}` });
  const run = await runLocal(relative(".", folder), [
    ...watching,
    "--conf",
    join(outside, "conf/extra.conf"),
  ]);
  const restarted = async (change) => (await after(run, "reloaded", change)).restarted;

  expect(await restarted(() => writeFiles(outside, { "é 100%/.floor": floor(2) }))).toEqual(["validation"]);
  expect(await restarted(() => writeFiles(outside, { "later.conf": floor(3) }))).toEqual(["validation"]);
  expect(await restarted(() => edit(outside, "local.conf", "warning", "error"))).toEqual(["invalid-logger"]);
  const field = '"fields": [{ "name": "code", "type": "int", "default": 7 },';
  expect(await restarted(() => edit(outside, "InvalidMetric.avsc", '"fields": [', field))).toContain(
    "validation",
  );
  expect(run.events("problems").filter(({ ok }) => !ok)).toEqual([]);
});

test("JSON is watched if it is imported or missed, and not where it is only output", async () => {
  const folder = sensorData({ "out.json": "" });
  const run = await runLocal(folder, watching);
  const imported = 'import words from "./wörds 100%.json";\nconsole.log(words);\nimport {';
  await after(run, "problems", () => edit(folder, paths.validation, "import {", imported));
  const save = (text) => writeFileSync(join(folder, paths.validation, "../wörds 100%.json"), text);
  writeFiles(folder, { "out.json": "1" });
  // A second verification would report the error again.
  expect(await run.post(reading(1))).toBe(202);
  await eventually(() => run.logs("valid-logger")).toHaveLength(3);
  await after(run, "reloaded", () => save("1"));
  expect((await after(run, "reloaded", () => save("2"))).restarted).toEqual(["validation"]);
  expect(run.events("problems").map(({ ok }) => ok)).toEqual([false, true]);
});

test("of many saves in quick succession, the last is what runs", async () => {
  const folder = sensorData();
  const run = await runLocal(folder, watching);
  for (let n = 0; n < 12; n++) {
    edit(folder, paths.validation, n === 0 ? "is below" : `#${n - 1}#`, `#${n}#`);
    await new Promise((done) => setTimeout(done, n * 20));
  }
  await eventually(async () => (await run.post(reading(-1))) && run.logs("invalid-logger").at(-1)).toContain(
    "#11#",
  );
});

test("a container restarts when its script, or what lies beside that, is saved", async () => {
  const folder = tempFolder({
    "package.json": '{ "name": "boxed", "type": "module" }',
    "blueprint.conf": "blueprint.streamlets { one = demo.One, two = demo.Two }",
    "src/demo/boxes.ts": `import { container } from "streamwright/engines";
      export const One = container({ image: "one:1", localCommand: ["sh", "one/main.sh"] });
      export const Two = container({ image: "two:1", localCommand: ["sh", "two/main.sh"] });`,
    "one/main.sh": ". one/lib/words.sh; echo $word; exec sleep 600",
    "one/lib/words.sh": "word=first",
    "two/main.sh": "exec sleep 600",
  });
  const run = await runLocal(folder, watching);
  const restarted = async (change) => (await after(run, "reloaded", change)).restarted;
  expect(await restarted(() => edit(folder, "one/lib/words.sh", "first", "second"))).toEqual(["one"]);
  await eventually(() => run.logs("one")).toContain("second");
  expect(await restarted(() => edit(folder, "two/main.sh", "600", "601"))).toEqual(["two"]);
});

test.each([
  ["python3 -u job/main.py --log job/out.txt", "job/lib/a.py job/main.py"],
  ["python3 -m job.main", "job/lib/a.py job/main.py"],
  ["python3 -m job", "job/lib/a.py job/main.py job/tool.sh"],
  ["python3 top.py", "job/lib/a.py job/main.py top.py"],
  ["go run ./cmd", "cmd/main.go"],
  ["./run job", "run"],
  ["java -jar /elsewhere/a.jar", ""],
])("`%s` runs: %s", (command, expected) => {
  const files =
    "cmd/main.go job/lib/a.py job/main.py job/out.txt job/tool.sh run top.py venv/lib/site-packages/x.py".split(
      " ",
    );
  const found = programFiles({ localCommand: command.split(" ") }, { root: "/app", files });
  expect(found.map((file) => relative("/app", file)).join(" ")).toBe(expected);
});
