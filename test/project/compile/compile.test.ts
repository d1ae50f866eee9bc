import { execFileSync } from "node:child_process";
import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import {
  appFiles,
  blueprint,
  problemsIn,
  readingSchema,
  sinkModule,
  sourceModule,
} from "../../support/apps.ts";
import { repository, tempFolder, writeFiles } from "../../support/files.ts";
import { description, loadSound } from "../support.ts";

const source = "src/demo/source.ts";

/** What a plain Node process finds in the compiled module. */
async function describedInNode(folder: string) {
  const { module, exportName } = (await loadSound(folder)).code.get("source")!;
  const script = `console.log((await import(${JSON.stringify(pathToFileURL(module))})).${exportName}.description)`;
  return execFileSync(process.execPath, ["--input-type=module", "-e", script], {
    cwd: "/",
    encoding: "utf8",
  }).trim();
}

test("each streamlet's code names its compiled module and its source", async () => {
  const folder = tempFolder(appFiles({ [source]: sourceModule("", '"mine"') }));
  const { code } = await loadSound(folder);
  expect(code.get("source")?.source).toEqual({ file: join(folder, source), exportName: "Source" });
  expect(await describedInNode(folder)).toBe("mine");
});

test("a module that two streamlets share runs once", async () => {
  const use = 'import { runs } from "../shared.ts"; runs.push(1);';
  const folder = tempFolder(
    appFiles({
      "src/shared.ts": "export const runs: number[] = [];",
      "src/demo/sink.ts": sinkModule(use),
      [source]: sourceModule(use, "String(runs.length)"),
    }),
  );
  expect(await description(folder)).toBe("2");
});

test("import.meta is that of the author's own file", async () => {
  const folder = tempFolder(
    appFiles({
      "src/lib/where.ts": "export const { url } = import.meta;",
      "src/demo/note.txt": "beside",
      [source]: sourceModule(
        'import { readFileSync } from "node:fs"; import { url } from "../lib/where.ts";',
        `[url, import.meta.dirname, import.meta.filename, import.meta.resolve("./x"),
          readFileSync(new URL("note.txt", import.meta.url))].join()`,
      ),
    }),
  );
  const url = pathToFileURL(folder);
  expect((await describedInNode(folder)).split(",")).toEqual([
    `${url}/src/lib/where.ts`,
    join(folder, "src/demo"),
    join(folder, source),
    `${url}/src/demo/x`,
    "beside",
  ]);
});

test("packages run from where they are installed, with Node's conditions", async () => {
  const folder = tempFolder(
    appFiles({
      "node_modules/old/package.json": '{ "main": "lib.js", "module": "wrong.js" }',
      "node_modules/old/lib.js": 'exports.data = require("fs").readFileSync(__dirname + "/data", "utf8");',
      "node_modules/old/wrong.js": 'export const data = "wrong";',
      "node_modules/old/data": "old",
      "src/demo/node_modules/new/package.json": JSON.stringify({
        exports: { module: "./wrong.mjs", import: "./right.mjs" },
      }),
      "src/demo/node_modules/new/right.mjs": 'export default import.meta.url.split("/").at(-1);',
      "src/demo/helper.cjs":
        'module.exports = require("node:path").basename(__dirname) + require("old").data;',
      [source]: sourceModule(
        'import { data } from "old"; import name from "new"; import helper from "./helper.cjs";',
        "[data, name, helper].join()",
      ),
    }),
  );
  expect(await describedInNode(folder)).toBe("old,right.mjs,demoold");
});

test("a native add-on is left for Node to load", async () => {
  const folder = tempFolder(
    appFiles({
      "node_modules/native/index.js": 'exports.load = () => require("./add-on.node");',
      "node_modules/native/add-on.node": "not machine code",
      [source]: sourceModule(
        'import { load } from "native"; let code; try { load(); } catch (error) { code = error.code; }',
        "code",
      ),
    }),
  );
  expect(await describedInNode(folder)).toBe("ERR_DLOPEN_FAILED");
});

test("a workspace package in TypeScript is compiled, and an edit to it is seen", async () => {
  const workspace = tempFolder({
    "units/package.json": '{ "exports": "./index.ts" }',
    "units/index.ts": 'export const unit: string = "kW";',
  });
  const folder = join(workspace, "app");
  writeFiles(folder, appFiles({ [source]: sourceModule('import { unit } from "@acme/units";', "unit") }));
  mkdirSync(join(workspace, "node_modules/@acme"), { recursive: true });
  symlinkSync("../../units", join(workspace, "node_modules/@acme/units"));
  expect(await describedInNode(folder)).toBe("kW");
  writeFiles(workspace, { "units/index.ts": 'export const unit: string = "MW";' });
  expect(await describedInNode(folder)).toBe("MW");
});

const geo = {
  "blueprint.conf": blueprint("@acme/geo#Enricher"),
  "node_modules/@acme/geo/package.json": '{ "type": "module", "exports": "./main.js" }',
  "node_modules/@acme/geo/main.js": sourceModule("", '"geo"', "Enricher"),
};

test("a package's streamlet works though Streamwright is not installed beside it", async () => {
  const folder = tempFolder(appFiles(geo));
  expect(await describedInNode(folder)).toBe("geo");
  writeFiles(folder, { "blueprint.conf": blueprint("@acme/geo#Enrichr") });
  expect(await problemsIn(folder)).toMatchObject([{ hint: "Did you mean `@acme/geo#Enricher`?" }]);
});

test("a package's streamlet runs from the package once Streamwright is installed", async () => {
  const main = "node_modules/@acme/geo/main.js";
  const code = 'import { avro, outlet, streamlet } from "streamwright";';
  const definition = `outlets: { out: outlet(avro(${readingSchema()})) }, description: "geo", logic() {}`;
  const folder = tempFolder(
    appFiles({ ...geo, [main]: `${code} export const Enricher = streamlet({ ${definition} });` }),
  );
  symlinkSync(repository, join(folder, "node_modules/streamwright"));
  expect((await loadSound(folder)).code.get("source")?.module).toBe(join(folder, main));
  expect(await describedInNode(folder)).toBe("geo");
});

test("the application's own copy of Streamwright is preferred, from the moment it is installed", async () => {
  const use = 'import * as library from "streamwright/hocon";';
  const folder = tempFolder(appFiles({ [source]: sourceModule(use, 'library.copy ?? "running"') }));
  expect(await describedInNode(folder)).toBe("running");
  writeFiles(folder, {
    "node_modules/streamwright/package.json": '{ "exports": { "./hocon": "./hocon.mjs" } }',
    "node_modules/streamwright/hocon.mjs": 'export const copy = "installed";',
  });
  expect(await describedInNode(folder)).toBe("installed");
});

test("tsconfig paths, package imports and JSON modules work", async () => {
  const folder = tempFolder(
    appFiles({
      "package.json": '{ "imports": { "#lib/*": "./lib/*.ts", "#schemas/*": "./src/generated/*.ts" } }',
      "tsconfig.json": '{ "compilerOptions": { "paths": { "@/*": ["./lib/*"] } } }',
      "lib/a.js": 'export const a = "a";',
      "lib/b.ts": 'export const b = "b";',
      "lib/c.json": '\uFEFF"c"',
      [source]: sourceModule(
        'import { a } from "@/a"; import { b } from "#lib/b"; import c from "@/c.json" with { type: "json" };',
        "a + b + c",
      ),
    }),
  );
  expect(await describedInNode(folder)).toBe("abc");
});

const accented = sourceModule("// café", '"é"');

test.each([
  ["a byte-order mark and CRLF", Buffer.from(`\uFEFF${accented.replaceAll("\n", "\r\n")}`)],
  ["UTF-16", Buffer.from(`\uFEFF${accented}`, "utf16le")],
  ["a code page in a comment", Buffer.from(sourceModule("// café", '"\\u00e9"'), "latin1")],
])("a module saved with %s reads the same", async (_, bytes) => {
  expect(await description(tempFolder(appFiles({ [source]: bytes })))).toBe("é");
});

test("a code page in a value is refused", async () => {
  const folder = tempFolder(appFiles({ [source]: Buffer.from(accented, "latin1") }));
  expect(await problemsIn(folder)).toMatchObject([
    { code: "code-invalid", file: source, line: 4, column: 49, hint: "Save the file as UTF-8." },
  ]);
});
