import {
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  unlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { appFiles, problemsIn, readingSchema, sourceModule } from "../../support/apps.ts";
import { tempFolder, writeFiles } from "../../support/files.ts";
import { description, loadSound } from "../support.ts";

const source = "src/demo/source.ts";
const generated = (folder: string) => readdirSync(join(folder, "src/generated"));

/** The URL of every module that a run of the command imports. */
async function modulesLoaded(folder: string) {
  const spy = tempFolder({
    "hooks.mjs": `import { appendFileSync } from "node:fs";
      export function load(url, context, next) {
        appendFileSync(new URL("loaded", import.meta.url), url + "\\n");
        return next(url, context);
      }`,
    "spy.mjs": 'import { register } from "node:module"; register("./hooks.mjs", import.meta.url);',
  });
  expect(await problemsIn(folder, [], { NODE_OPTIONS: `--import=${pathToFileURL(spy)}/spy.mjs` })).toEqual(
    [],
  );
  return readFileSync(join(spy, "loaded"), "utf8");
}

test("a warm run loads neither the compiler nor the schema loader", async () => {
  const folder = tempFolder(appFiles());
  const cold = await modulesLoaded(folder);
  expect(cold).toContain("/esbuild/");
  expect(cold).toContain("/dist/generate-");
  writeFiles(folder, { "local.conf": "a = 1", "notes.md": "", "test/new.test.ts": "" });
  expect(await modulesLoaded(folder)).not.toMatch(/\/esbuild\/|\/dist\/generate-|\/avsc\/|\/protobufjs\//);
});

const uses = (specifier: string) => ({ [source]: sourceModule(`import word from "${specifier}";`, "word") });
const word = (text: string) => `export default "${text}";`;
const paths = (target: string) => JSON.stringify({ compilerOptions: { paths: { word: [target] } } });
const both = { "src/old.mjs": word("old"), "src/new.mjs": word("new") };

test.each([
  ["a module that it imports", { ...uses("../w"), "src/w.ts": word("old") }, { "src/w.ts": word("new") }],
  ["which file an import means", { ...uses("../../l/w"), "l/w.js": word("old") }, { "l/w.ts": word("new") }],
  [
    "a file that beats a folder",
    { ...uses("../../l/w"), "l/w/index.ts": word("old") },
    { "l/w.ts": word("new") },
  ],
  [
    "the imports of package.json",
    { ...uses("#w"), ...both, "package.json": '{ "imports": { "#w": "./src/old.mjs" } }' },
    { "package.json": '{ "imports": { "#w": "./src/new.mjs" } }' },
  ],
  [
    "a tsconfig that is extended",
    {
      ...uses("word"),
      ...both,
      "tsconfig.json": '{ "extends": "./base" }',
      "base.json": paths("./src/old.mjs"),
    },
    { "base.json": paths("./src/new.mjs") },
  ],
  [
    "a package's entry point",
    {
      ...uses("w"),
      "node_modules/w/package.json": '{ "main": "a.mjs" }',
      "node_modules/w/a.mjs": word("old"),
    },
    { "node_modules/w/package.json": '{ "main": "b.mjs" }', "node_modules/w/b.mjs": word("new") },
  ],
  [
    "which copy of a package is nearest",
    { ...uses("w/a.mjs"), "node_modules/w/a.mjs": word("old") },
    { "src/node_modules/w/a.mjs": word("new") },
  ],
  [
    "a file that a shared module reads when imported",
    {
      ...uses("../w"),
      "src/w.ts":
        'import fs from "node:fs"; export default fs.readFileSync(import.meta.dirname + "/w.txt", "utf8");',
      "src/w.txt": "old",
    },
    { "src/w.txt": "new" },
  ],
])("a change to %s is seen", async (_, before, after) => {
  const folder = tempFolder(appFiles(before));
  expect(await description(folder)).toBe("old");
  writeFiles(folder, after);
  expect(await description(folder)).toBe("new");
});

test("an edit that keeps a file's size and time is seen", async () => {
  const folder = tempFolder(appFiles());
  for (const text of ["old", "new"]) {
    writeFiles(folder, { [source]: sourceModule("", `"${text}"`) });
    utimesSync(join(folder, source), 1e9, 1e9);
    expect(await description(folder)).toBe(text);
  }
});

test("a link that is pointed elsewhere is seen", async () => {
  const files = { ...uses("../../current/w"), "old/w.ts": word("old"), "new/w.ts": word("new") };
  const folder = tempFolder(appFiles(files));
  for (const target of ["old", "new"]) {
    symlinkSync(target, join(folder, "current"));
    expect(await description(folder)).toBe(target);
    unlinkSync(join(folder, "current"));
  }
});

test("a module that comes to export the same name is seen", async () => {
  const folder = tempFolder(appFiles({ "src/demo/other.ts": "" }));
  expect(await problemsIn(folder)).toEqual([]);
  writeFiles(folder, { "src/demo/other.ts": sourceModule() });
  expect(await problemsIn(folder)).toMatchObject([{ code: "class-ambiguous" }]);
});

test("a damaged cache is rebuilt", async () => {
  const folder = tempFolder(appFiles());
  rmSync((await loadSound(folder)).code.get("source")!.module);
  writeFileSync(join(folder, "target/cache/schemas.json"), '{"formatVersion":1,"ke');
  expect((await loadSound(folder)).problems).toEqual([]);
});

test("generated types follow the schemas, and only generated files are removed", async () => {
  const folder = tempFolder(
    appFiles({ "extra.avsc": readingSchema([], "extra"), "src/generated/mine.ts": "1;" }),
  );
  await loadSound(folder);
  expect(generated(folder)).toEqual(["demo.ts", "extra.ts", "mine.ts"]);
  const { ino } = statSync(join(folder, "src/generated/demo.ts"));

  rmSync(join(folder, "extra.avsc"));
  rmSync(join(folder, "target"), { recursive: true });
  await loadSound(folder);
  expect(generated(folder)).toEqual(["demo.ts", "mine.ts"]);
  expect(statSync(join(folder, "src/generated/demo.ts")).ino).toBe(ino);

  writeFiles(folder, { "src/reading.avsc": readingSchema([{ name: "watts", type: "int" }]) });
  expect(JSON.stringify((await loadSound(folder)).streamlet("source").shape)).toContain("watts");
  rmSync(join(folder, "src/generated"), { recursive: true });
  await loadSound(folder);
  expect(generated(folder)).toEqual(["demo.ts"]);
});

test("an author's file is not replaced by a generated one", async () => {
  const folder = tempFolder(appFiles({ "src/generated/demo.ts": "// mine" }));
  expect(await problemsIn(folder)).toMatchObject([
    { code: "generated-file-taken", file: "src/generated/demo.ts" },
  ]);
  expect(readFileSync(join(folder, "src/generated/demo.ts"), "utf8")).toBe("// mine");
});

test("commands that start together in a new project all succeed", async () => {
  const folder = tempFolder(appFiles());
  expect(await Promise.all(Array.from({ length: 6 }, () => problemsIn(folder)))).toEqual(Array(6).fill([]));
});

test("old compiled code is cleared away, unless a running process has loaded it", async () => {
  const folder = tempFolder(appFiles());
  const cache = join(folder, "target/cache");
  const compilations = () => readdirSync(cache).filter((name) => name.startsWith("code-"));
  const inUse = dirname((await loadSound(folder)).code.get("source")!.module);
  for (const text of ["a", "b", "c"]) {
    for (const name of compilations()) utimesSync(join(cache, name), 1e9, 1e9);
    writeFiles(folder, { [source]: sourceModule("", `"${text}"`) });
    expect(await problemsIn(folder)).toEqual([]);
  }
  expect(compilations()).toHaveLength(2);
  expect(existsSync(inUse)).toBe(true);
});
