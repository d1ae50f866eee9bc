import { join } from "node:path";
import { expect, test } from "vitest";
import { storeApp } from "../../src/blueprint/stored/stored.ts";
import { loadSound } from "../project/support.ts";
import { appFiles, blueprint, problemsIn, readingSchema, sinkModule } from "../support/apps.ts";
import { streamwright } from "../support/cli.ts";
import { tempFolder, writeFiles } from "../support/files.ts";

const label = "streamwright.streamlets.sink.config-parameters.label";
const needsLabel = { "src/demo/sink.ts": sinkModule().replace('{ default: "none" }', "") };

test("a sound application gets one line", async () => {
  expect(await streamwright(["-C", tempFolder(appFiles()), "verify-blueprint"])).toEqual({
    code: 0,
    stdout: "Verified demo: 2 streamlets, 1 topic.\n",
    stderr: "",
  });
});

test("a warning is shown and counted, and does not fail the command", async () => {
  const cwd = tempFolder(appFiles({ "local.conf": "streamwright.streamlets.gone.config.a = 1" }));
  const { code, stdout, stderr } = await streamwright(["verify-blueprint"], { cwd });
  expect([code, stdout]).toEqual([0, "Verified demo: 2 streamlets, 1 topic, 1 warning.\n"]);
  expect(stderr).toMatch(/^warning\[/);
});

test("an error is shown as a compiler would, or as JSON, and fails the command", async () => {
  const cwd = tempFolder(appFiles({ "blueprint.conf": blueprint("demo.Sorce") }));
  expect(await streamwright(["verify-blueprint"], { cwd })).toEqual({
    code: 1,
    stdout: "Not verified: 1 error.\n",
    stderr: `error[class-not-found]: No module of \`demo\` exports \`Sorce\`.
  --> blueprint.conf:3:14
 3 |     source = "demo.Sorce"
   |              ^^^^^^^^^^^^
   = Did you mean \`demo.Source\`?

`,
  });
  const { code, stdout, stderr } = await streamwright(["verify-blueprint", "--json"], { cwd });
  expect([code, stderr]).toEqual([1, ""]);
  expect(JSON.parse(stdout)).toMatchObject({ ok: false, problems: [{ severity: "error", line: 3 }] });
});

test("--conf files and arguments are checked too", async () => {
  const folder = tempFolder(appFiles({ ...needsLabel, "prod.conf": `${label} = prod` }));
  expect(await problemsIn(folder)).toMatchObject([{ code: "missing-parameter" }]);
  expect(await problemsIn(folder, ["--conf", "prod.conf"])).toEqual([]);
  expect(await problemsIn(folder, [`${label}=a:b`])).toEqual([]);
  expect(await problemsIn(folder, ["--conf", "absent.conf"])).toMatchObject([
    { code: "file-unreadable", file: "absent.conf" },
  ]);
});

test("an argument that is not key=value is wrong usage", async () => {
  const { code, stderr } = await streamwright(["verify-blueprint", "demo"], { cwd: tempFolder() });
  expect([code, stderr]).toEqual([2, expect.stringContaining("Name a folder with -C")]);
});

test("--against refuses an upgrade that cannot read what is in the topics", async () => {
  const folder = tempFolder(appFiles());
  writeFiles(folder, {
    "released.json": storeApp((await loadSound(folder, { purpose: "build" })).app),
  });
  const against = ["--against", join(folder, "released.json")];
  expect(await problemsIn(folder, against)).toEqual([]);

  const fields = [
    { name: "value", type: "double" },
    { name: "unit", type: "string" },
  ];
  writeFiles(folder, { "src/reading.avsc": readingSchema(fields) });
  expect(await problemsIn(folder)).toEqual([]);
  expect(await problemsIn(folder, against)).toMatchObject([
    { code: "upgrade-unreadable-records", message: expect.stringContaining("unit") },
  ]);
  expect(await problemsIn(folder, ["--against", "absent.json"])).toMatchObject([{ code: "file-unreadable" }]);
});

test.for([
  ["a topic's setting", "bootstrap.servers = [${ABSENT}]", ["hocon-unresolved", "class-not-found"]],
  ["a topic's consumers", "consumers = [${ABSENT}]", ["hocon-unresolved", "class-not-found"]],
  ["whether it is managed", "managed = ${ABSENT}", ["hocon-unresolved"]],
] as const)(
  "a substitution that fails in %s hides only what depends on it",
  async ([, setting, expected]) => {
    const text = `${blueprint("demo.Sorce")}blueprint.topics.readings.${setting}`;
    const problems = await problemsIn(tempFolder(appFiles({ "blueprint.conf": text })));
    expect(problems.map(({ code }) => code)).toEqual(expected);
  },
);

test("a substitution that fails in configuration does not hide the rest of it", async () => {
  const conf = `${label} = \${ABSENT}\nstreamwright.topics.readings { partitions = 0, producers = \${ABSENT} }`;
  const folder = tempFolder(appFiles({ ...needsLabel, "prod.conf": conf }));
  expect((await problemsIn(folder, ["--conf", "prod.conf"])).map(({ code }) => code)).toEqual([
    "hocon-unresolved",
    "hocon-unresolved",
    "invalid-value",
  ]);
});

test("--against compares schemas even when something else is wrong", async () => {
  const folder = tempFolder(appFiles());
  writeFiles(folder, {
    "old.json": storeApp((await loadSound(folder)).app),
    "src/reading.avsc": readingSchema([{ name: "value", type: "float" }]),
    "local.conf": "streamwright.topics.readings.partitons = 1",
  });
  expect((await problemsIn(folder, ["--against", "old.json"])).map(({ code }) => code)).toEqual([
    "unknown-key",
    "upgrade-unreadable-records",
  ]);
});
