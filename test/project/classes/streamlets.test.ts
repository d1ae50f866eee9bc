import { describe, expect, test } from "vitest";
import {
  appFiles,
  blueprint,
  problemsIn,
  readingSchema,
  sinkModule,
  sourceModule,
} from "../../support/apps.ts";
import { streamwright } from "../../support/cli.ts";
import { tempFolder } from "../../support/files.ts";

const problemsWith = (changes: Parameters<typeof appFiles>[0]) => problemsIn(tempFolder(appFiles(changes)));
const source = "src/demo/source.ts";

describe("a class is found", () => {
  test.each([
    ["demo.Source", "src/demo.ts"],
    ["demo.Source", "src/demo/index.mjs"],
    ["demo.Source", "demo/any.js"],
    ["demo.any.Source", "src/demo/any.ts"],
    ["com.acme.Source", "src/main/typescript/com/acme/any.mts"],
    ["com.acme.Source", "src/com.acme.ts"],
    ["Source", "src/any.ts"],
    ["données.Source", "src/donne\u0301es/any.ts"],
  ])("as %s in %s", async (className, file) => {
    const changes = { "blueprint.conf": blueprint(className), [source]: undefined, [file]: sourceModule() };
    expect(await problemsWith(changes)).toEqual([]);
  });

  test.each([
    'export * from "../lib/made.ts";',
    'export { Source } from "../lib/made.js";',
    'import * as all from "../lib/made";\nexport const { Source } = all;',
  ])("through %s", async (text) => {
    expect(await problemsWith({ [source]: text, "src/lib/made.ts": sourceModule() })).toEqual([]);
  });

  test("without running tests, indexes or broken modules beside it", async () => {
    const problems = await problemsWith({
      "src/demo/source.test.ts": 'export const Source = 1; throw new Error("a test ran");',
      "src/demo/index.ts": 'export { Source } from "./source.ts";\nexport * from "./draft.ts";',
      "src/demo/draft.ts": 'import { Source } from "./source.ts";\nexport const Draft = (',
      "src/demo/script.ts": 'throw new Error("a script ran");',
      "test/fixtures/src/demo/source.ts": "export const Source = 2;",
    });
    expect(problems).toEqual([]);
  });
});

describe("a class that cannot be used is reported at its line in the blueprint", () => {
  const at = { file: "blueprint.conf", line: 3, column: 14, streamlet: "source" };

  test.each([
    ["demo.Sorce", "Did you mean `demo.Source`?"],
    ["dmeo.Source", "Did you mean `demo.Source`?"],
    ["Source", "Did you mean `demo.Source`?"],
    ["demo.Turbine", "Export `Turbine` from `src/demo.ts` or a module in `src/demo/`."],
    ["demo.constructor", "Export `constructor` from `src/demo.ts` or a module in `src/demo/`."],
    ["@acme/geo#Enricher", expect.stringContaining("`@acme/geo` is in package.json")],
  ])("when %s is unknown", async (className, hint) => {
    const problems = await problemsWith({ "blueprint.conf": blueprint(className) });
    expect(problems).toMatchObject([{ code: "class-not-found", hint, ...at }]);
  });

  test("when `export` was forgotten", async () => {
    const problems = await problemsWith({ [source]: sourceModule().replace("export const", "const") });
    expect(problems).toMatchObject([{ hint: `In \`${source}\`, write \`export const Source = …\`.`, ...at }]);
  });

  test.each([
    ["export const Source = 5;", "a number"],
    ["export function Source() {}", "a function"],
    ['export { Reading as Source } from "#schemas/demo";', "a schema"],
  ])("when it is %s", async (text, kind) => {
    const message = `\`Source\` in \`${source}\` is ${kind}, not a streamlet.`;
    expect(await problemsWith({ [source]: text })).toMatchObject([
      { code: "class-not-streamlet", message, ...at },
    ]);
  });

  test("when it is passed on from a module that lacks it", async () => {
    const problems = await problemsWith({ [source]: 'export { Source } from "./sink.ts";' });
    expect(problems).toMatchObject([{ hint: expect.stringContaining(`\`${source}\` passes it on`), ...at }]);
  });

  test("when two modules define it", async () => {
    expect(await problemsWith({ "src/demo/copy.ts": sourceModule() })).toMatchObject([
      {
        code: "class-ambiguous",
        message: expect.stringContaining(`\`src/demo/copy.ts\` and \`${source}\``),
        ...at,
      },
    ]);
  });
});

describe("a mistake in the code is reported once, at the author's line", () => {
  test.each([
    ['const é = "é" +* 2;', "code-invalid", 16, /Unexpected `\*`/],
    ["const a = “b”;", "code-invalid", 11, /curly quote/],
    ['import "./gone.ts";', "import-unresolved", 8, /no module `.\/gone.ts`/],
    ['import "left-pad";', "import-unresolved", 8, /npm install/],
    ['import "node:nope";', "import-unresolved", 8, /that Node [\d.]+ has it/],
    ['import "../../blueprint.conf";', "code-invalid", 8, /Only modules and JSON/],
    ['import "../reading.avsc";', "code-invalid", 8, /from `#schemas\/<namespace>`/],
    ['import { Level } from "#schemas/demo"; Level;', "import-unresolved", 10, /No schema of this namespace/],
    [
      'import { logger } from "streamwright"; logger();',
      "import-unresolved",
      10,
      /from `streamwright\/connectors`/,
    ],
    [
      'import { inlet } from "streamwright/connectors"; inlet();',
      "import-unresolved",
      10,
      /from `streamwright`/,
    ],
    ["inlet(Reading);", "import-failed", 1, /Import or declare `inlet`/],
    ['import { param } from "streamwright"; param.number();', "import-failed", 45, /`int`, `double`/],
    ['Promise.reject(new Error("unheard"));', "import-failed", 16, /unheard/],
    ['import "#schemas/dmeo";', "import-unresolved", 8, /Did you mean `#schemas\/demo`/],
    ['import "streamwright/conectors";', "import-unresolved", 8, /Did you mean `streamwright\/connectors`/],
    ['import { Readng } from "#schemas/demo"; Readng;', "import-unresolved", 10, /Did you mean `Reading`/],
    ['import { volum } from "streamwright"; volum();', "import-unresolved", 10, /Did you mean `volume`/],
    ['const a: number = 1; throw new RangeError("too far");', "import-failed", 28, /RangeError: too far\./],
    ['await Promise.reject(new Error("refused"));', "import-failed", 22, /refused/],
    ["streamlet({ outlet: {}, logic() {} });", "import-failed", 1, /Did you mean `outlets`/],
    ["process.exit(0);", "import-failed", 9, /process\.exit\(0\)/],
  ])("%s", async (line, code, column, wording) => {
    const problems = await problemsWith({ [source]: sourceModule(line) });
    expect(problems).toMatchObject([{ code, file: source, line: 3, column }]);
    expect(`${problems[0]?.message} ${problems[0]?.hint}`).toMatch(wording);
  });

  test.each(["throw 7;", "await new Promise(() => {});"])("or at the module, for %s", async (line) => {
    expect(await problemsWith({ [source]: sourceModule(line) })).toMatchObject([
      { code: "import-failed", file: source },
    ]);
  });

  test.each([
    ["\nexport const x = ;", "code-invalid"],
    ['\nexport const x = JSON.parse("{");', "import-failed"],
  ])("in a module that several import: %j", async (text, code) => {
    const use = 'import { x } from "../shared.ts"; x;';
    const changes = {
      [source]: sourceModule(use),
      "src/demo/sink.ts": sinkModule(use),
      "src/shared.ts": text,
    };
    expect(await problemsWith(changes)).toMatchObject([{ code, file: "src/shared.ts", line: 2 }]);
  });

  test.each(["{}", '{ "type": "commonjs" }', '{ "sideEffects": false }'])(
    "whatever package.json says: %s",
    async (text) => {
      const problems = await problemsWith({
        "package.json": text,
        "src/shared.ts": "export default (",
        [source]: sourceModule('import x, { y } from "../shared.ts";', "x + y"),
        "src/demo/sink.ts": sinkModule("const = 1;"),
      });
      expect(problems.map(({ code }) => code)).toEqual(["code-invalid", "code-invalid"]);
    },
  );

  test("also where Node maps stacks itself", async () => {
    const folder = tempFolder(appFiles({ [source]: sourceModule('throw new Error("no");') }));
    const problems = await problemsIn(folder, [], { NODE_OPTIONS: "--enable-source-maps" });
    expect(problems).toMatchObject([{ file: source, line: 3, column: 7 }]);
  });
});

test("one run reports the problems of every stage", async () => {
  const problems = await problemsWith({
    "blueprint.conf": `${blueprint()}blueprint.streamlets { a = demo.A, b = demo.B, c = demo.C, d = demo.D, e = demo.Sink }`,
    "src/demo/a.ts": "export const A = (;",
    "src/demo/b.ts": 'import { missing } from "./sink.ts"; export const B = missing();',
    "src/demo/c.ts": "export const C = undefined.x;",
    "local.conf": "a = ${nowhere}",
  });
  expect(problems.map(({ code }) => code).sort()).toEqual([
    "class-not-found",
    "code-invalid",
    "hocon-unresolved",
    "import-failed",
    "import-unresolved",
    "unconnected-inlet",
  ]);
});

test("a broken schema causes no further errors in the code that uses it, and hides none", async () => {
  const problems = await problemsWith({
    "src/reading.avsc": readingSchema([{ name: "value", type: "dubble" }]),
    "src/demo/sink.ts": sinkModule("const = 1;"),
  });
  expect(problems.map(({ file }) => file)).toEqual(["src/reading.avsc", "src/demo/sink.ts"]);
});

test("what a module prints goes to standard error, and what it leaves running does not hold the command", async () => {
  const noisy =
    'console.log("one"); process.stdout.write("two"); setInterval(() => console.log("three"), 1);';
  const folder = tempFolder(appFiles({ [source]: sourceModule(noisy) }));
  const { code, stdout, stderr } = await streamwright(["verify-blueprint", "--json"], { cwd: folder });
  expect([code, JSON.parse(stdout)]).toEqual([0, { ok: true, problems: [] }]);
  expect(stderr).toMatch(/^one\ntwo/);
});

test("an unknown Avro type is answered with Avro's own", async () => {
  const problems = await problemsWith({
    "src/reading.avsc": readingSchema([{ name: "value", type: "number" }]),
  });
  expect(problems).toMatchObject([
    { code: "schema-unknown-type", hint: expect.stringContaining("`double`") },
  ]);
});
