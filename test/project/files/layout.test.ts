import { existsSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadApp } from "../../../src/engines/load-app.ts";
import { openProject } from "../../../src/project/files/layout.ts";
import {
  appFiles,
  blueprint,
  problemsIn,
  readingSchema,
  sinkModule,
  sourceModule,
} from "../../support/apps.ts";
import { streamwright } from "../../support/cli.ts";
import { tempFolder, writeFiles } from "../../support/files.ts";
import { loadSound } from "../support.ts";

const label = (text: string) => `streamwright.streamlets.sink.config-parameters.label = ${text}`;

test("the files of Cloudflow's sub-projects are found", async () => {
  const { streamlet } = await loadSound(
    tempFolder({
      "pipeline/src/main/blueprint/blueprint.conf": blueprint("acme.in.Source", "acme.out.Sink"),
      "pipeline/src/main/resources/local.conf": label("pipeline"),
      "ingest/src/main/resources/local.conf": label("ingest"),
      "datamodel/src/main/avro/reading.avsc": readingSchema(),
      "ingest/src/main/typescript/acme/in/any.ts": sourceModule(),
      "egress/src/acme/out.ts": sinkModule(),
    }),
  );
  expect(streamlet("sink").params.label).toBe("pipeline");
});

test("nothing is read from node_modules, target, dist or dot folders", () => {
  const folders = ["node_modules/x", "target", "a/dist", ".git", "a/.cache", "kept"];
  const folder = tempFolder(Object.fromEntries(folders.map((path) => [`${path}/a.avsc`, ""])));
  expect(openProject(folder).files).toEqual(["kept/a.avsc"]);
});

test("links are followed, without looping or listing a file twice", () => {
  const outer = tempFolder({ "app/z/own.avsc": "", "model/shared.avsc": "" });
  symlinkSync("../model", join(outer, "app/linked"));
  symlinkSync("z", join(outer, "app/alias"));
  symlinkSync("..", join(outer, "app/up"));
  symlinkSync("nowhere", join(outer, "app/dangling"));
  expect(openProject(join(outer, "app")).files).toEqual(["linked/shared.avsc", "z/own.avsc"]);
});

test("two blueprints are refused until package.json chooses one", async () => {
  const folder = tempFolder(appFiles({ "other/src/main/blueprint/blueprint.conf": "broken {" }));
  expect(await problemsIn(folder)).toMatchObject([
    { code: "blueprint-ambiguous", hint: expect.stringContaining('{ "blueprint": "blueprint.conf" }') },
  ]);
  writeFiles(folder, { "package.json": '{ "streamwright": { "blueprint": "blueprint.conf" } }' });
  expect(await problemsIn(folder)).toEqual([]);
});

test.each([
  [
    '{\n "streamwright": { "blueprint": "gone.conf" } }',
    { code: "blueprint-not-found", line: 2, column: 20 },
  ],
  ['{ "streamwright": { "bluprint": "a" } }', { code: "package-invalid", hint: "Did you mean `blueprint`?" }],
  ['{\n  "name": "demo",\n}', { code: "package-invalid", line: 3, column: 1 }],
  ['{ "name": 7 }', { code: "package-invalid", column: 3 }],
  ['{ "name": "日本" }', { code: "package-invalid", column: 3 }],
  ["[]", { code: "package-invalid" }],
])("the package.json %j is refused with its place", async (text, problem) => {
  const folder = tempFolder(appFiles({ "package.json": text }));
  expect(await problemsIn(folder)).toMatchObject([{ file: "package.json", ...problem }]);
});

const named = '\uFEFF{ "name": "@acme/Wind_Farm", "version": "2.0.0" }';

test("package.json gives the id and version, also after a byte-order mark", async () => {
  const { app } = await loadSound(tempFolder(appFiles({ "package.json": named })));
  expect([app.id, app.version]).toEqual(["wind-farm", "2.0.0"]);
});

test("a package.json in UTF-16, which Node cannot read, is refused by name", async () => {
  const folder = tempFolder(appFiles({ "package.json": Buffer.from(named, "utf16le") }));
  expect(await problemsIn(folder)).toMatchObject([{ file: "package.json", hint: "Save it as UTF-8." }]);
});

test("without package.json the folder gives the id, whatever characters its path has", async () => {
  const folder = join(tempFolder(), "Données 100% #1 (é)", "Éolienne_2");
  writeFiles(
    folder,
    appFiles({
      "package.json": undefined,
      "src/demo/source.ts": undefined,
      "src/demo/é t.ts": sourceModule(),
    }),
  );
  expect((await streamwright(["verify-blueprint"], { cwd: folder })).stdout).toMatch(/^Verified eolienne-2:/);
  writeFiles(folder, { "src/demo/é t.ts": sourceModule('throw new Error("no");') });
  expect(await problemsIn(folder)).toMatchObject([{ file: "src/demo/é t.ts", line: 3 }]);
});

test("a folder that is no application is left untouched", async () => {
  const folder = tempFolder({ "a.avsc": readingSchema() });
  expect(await problemsIn(folder)).toMatchObject([{ code: "blueprint-not-found" }]);
  expect(readdirSync(folder)).toEqual(["a.avsc"]);
  const { problems } = await loadApp(join(folder, "absent"), { purpose: "check" });
  expect(problems).toMatchObject([{ code: "file-unreadable" }]);
  expect(existsSync(join(folder, "absent"))).toBe(false);
});

test("a command run inside an application is pointed to its root", async () => {
  const folder = tempFolder(appFiles());
  expect((await problemsIn(join(folder, "src/demo")))[0]?.hint).toContain(`application in \`${folder}\``);
});

test("local.conf is read for checking and running, and not for deploying", async () => {
  const folder = tempFolder(appFiles({ "local.conf": label("local") }));
  const labelFor = async (options: object) =>
    (await loadSound(folder, { kafka: "kafka:9092", ...options })).streamlet("sink").params.label;
  expect(await labelFor({ purpose: "check" })).toBe("local");
  expect(await labelFor({ purpose: "local" })).toBe("local");
  expect(await labelFor({ purpose: "local", localConfig: false })).toBe("none");
  expect(await labelFor({ purpose: "deploy" })).toBe("none");
});

test("a second local.conf is not passed over in silence", async () => {
  const folder = tempFolder(
    appFiles({ "local.conf": label("a"), "src/main/resources/local.conf": label("b") }),
  );
  const { problems, streamlet } = await loadSound(folder);
  expect(streamlet("sink").params.label).toBe("b");
  expect(problems).toMatchObject([{ code: "local-config-ambiguous", file: join(folder, "local.conf") }]);
});

test("a target that cannot be written is a problem", async () => {
  expect(await problemsIn(tempFolder(appFiles({ target: "a file" })))).toMatchObject([
    { code: "file-unwritable" },
  ]);
});
