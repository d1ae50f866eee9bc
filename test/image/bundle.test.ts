import { execFileSync } from "node:child_process";
import { generateKeyPairSync } from "node:crypto";
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { join, relative } from "node:path";
import { expect, test } from "vitest";
import { readBinary } from "../../src/image/native/binary.ts";
import { streamwright } from "../support/cli.ts";
import { repository, tempFolder, writeFiles } from "../support/files.ts";
import { available, onPath } from "../support/toolchain.ts";
import { build, compileAddon, packageAt, sampleApp, sources, streamletSource } from "./sample-app.ts";

const one = `${sources}/one.ts`;
const readsFiles =
  'import { readFileSync } from "node:fs";\nconst read = (at: any) => readFileSync(at, "utf8");';

function filesOf(app: string) {
  const folder = join(app, "target/image/app");
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) =>
    entry.isFile(),
  );
  const paths = files.map(({ parentPath, name }) => join(parentPath, name));
  return Object.fromEntries(paths.map((path) => [relative(folder, path), readFileSync(path, "latin1")]));
}

/** Moves the bundle away, deletes the application, and evaluates `expression` on the streamlet `one`. */
function evaluate(app: string, expression = "streamlet.description") {
  const elsewhere = tempFolder();
  cpSync(join(app, "target/image/app"), elsewhere, { recursive: true, verbatimSymlinks: true });
  rmSync(app, { recursive: true });
  const script = `import streamlet from "./streamlets/one.mjs"; console.log(${expression})`;
  const args = ["--enable-source-maps", "--input-type=module", "-e", script];
  return execFileSync(process.execPath, args, { cwd: elsewhere, encoding: "utf8" }).trim();
}

test("with no image named, the result is a bundle, a Dockerfile and a descriptor without an image", async () => {
  const app = sampleApp();
  const { stored, image, archive, dockerfile } = await build(app, ["--base", "127.0.0.1:1/node:24"]);
  expect([stored.image, image, archive]).toEqual([undefined, null, null]);
  expect(readFileSync(join(app, dockerfile), "utf8")).toContain(
    "FROM 127.0.0.1:1/node:24\nCOPY app/ /app/\n",
  );
  const main = join(app, "target/image/app/main.mjs");
  expect(() => execFileSync(process.execPath, [main, "../main"], { stdio: "pipe" })).toThrow(
    "streamlets: one, two.",
  );
  expect(evaluate(app)).toBe("plain");
});

test("files are found in the bundle by the code that finds them in the project", async () => {
  const reads = [
    'read(new URL("./beside%20me.txt", import.meta.url))',
    'read(new URL("../../../../data/up.txt", import.meta.url))',
    'read(new URL(`./words/${"EN".toLowerCase()}.txt`, import.meta.url))',
    'read(new URL("a.txt", new URL("./folder/", import.meta.url)))',
    'read(join(import.meta.dirname, "..", "joined"))',
    'read(join(dirname(fileURLToPath(import.meta.url)), "classic"))',
    'near("./handed.txt")',
    'read("src/main/resources/deep/shared.txt")',
    'read("models/src/main/resources/sub.txt")',
    'createRequire(import.meta.url)("./required")',
  ];
  const app = sampleApp({
    [one]: streamletSource(
      "One",
      `[${reads}]`,
      `${readsFiles}
      import { createRequire } from "node:module";
      import { dirname, join } from "node:path";
      import { fileURLToPath } from "node:url";
      const near = (name: string) => read(new URL(name, import.meta.url));
      // new URL("./unused.txt", import.meta.url)`,
    ),
    [`${sources}/beside me.txt`]: "1",
    "data/up.txt": "2",
    [`${sources}/words/en.txt`]: "3",
    [`${sources}/folder/a.txt`]: "4",
    "src/main/typescript/joined": "5",
    [`${sources}/classic`]: "6",
    [`${sources}/handed.txt`]: "7",
    "src/main/resources/deep/shared.txt": "8",
    "models/src/main/resources/sub.txt": "9",
    [`${sources}/required.json`]: "10",
    [`${sources}/unused.txt`]: "unused",
  });
  expect((await build(app)).problems).toEqual([]);
  expect(Object.keys(filesOf(app)).filter((path) => /unused|\.ts$/.test(path))).toEqual([]);
  expect(evaluate(app)).toBe("1,2,3,4,5,6,7,8,9,10");
});

test("a worker's script is shipped with what it imports", async () => {
  const preamble = `import { once } from "node:events";
    import { Worker } from "node:worker_threads";
    const [answer] = await once(new Worker(new URL("./worker.mjs", import.meta.url), { execArgv: [] }), "message");`;
  const app = sampleApp({
    [one]: streamletSource("One", "answer", preamble),
    [`${sources}/worker.mjs`]:
      'import { parentPort as p } from "worker_threads"; import x from "./x.mjs"; p.postMessage(x)',
    [`${sources}/x.mjs`]: 'export { default } from "word";',
    ...packageAt("node_modules/word", {}, { "index.js": 'module.exports = "worked"' }),
  });
  await build(app);
  expect(evaluate(app)).toBe("worked");
});

test("no secret and no configuration gets in, however it is named or reached", async () => {
  const secret = "hunter2-do-not-ship";
  const key = generateKeyPairSync("ed25519").privateKey.export({ type: "pkcs8", format: "pem" }).toString();
  const names = [
    ".env",
    ".env.production",
    "prod.env",
    ".npmrc",
    "Local.conf.bak",
    "application.conf",
    "a/tls.key",
  ];
  names.push(
    "client.properties",
    "store.p12",
    "id_rsa",
    ".aws/config",
    "db-credentials.json",
    "included.json",
  );
  const app = sampleApp({
    ...Object.fromEntries(names.map((name) => [`src/main/resources/${name}`, `# ${secret}`])),
    "src/main/resources/local.conf": `include "included.json"\npassword = ${secret}`,
    "src/main/resources/prod.json": JSON.stringify({ cloudflow: { password: secret } }),
    "src/main/resources/.env.js": secret,
    "src/main/resources/innocent.txt": key,
    "src/main/resources/account.json": JSON.stringify({ private_key: key }),
    "src/main/resources/ca.pem": "-----BEGIN CERTIFICATE-----",
    "src/main/resources/environment.csv": "kept",
    ".env": secret,
    [one]: streamletSource(
      "One",
      'new URL("../../../../.env", import.meta.url).protocol + leaky',
      'import leaky from "leaky";',
    ),
    ...packageAt(
      "node_modules/leaky",
      {},
      { "index.js": "module.exports = typeof __dirname", ".npmrc": secret, "k.pem": key },
    ),
  });
  symlinkSync(join(app, ".env"), join(app, "src/main/resources/link.txt"));
  const { problems, withheld } = await build(app);
  const files = filesOf(app);
  const leaks = Object.keys(files).filter((path) =>
    [secret, key.split("\n")[1]!].some((s) => files[path]!.includes(s)),
  );
  expect(leaks).toEqual([]);
  expect(readFileSync(join(app, "target/demo.json"), "utf8")).not.toContain(secret);
  expect(Object.keys(files).filter((path) => path.startsWith("src/"))).toEqual([
    "src/main/resources/ca.pem",
    "src/main/resources/environment.csv",
  ]);
  expect(withheld).toContain("src/main/resources/local.conf");
  expect(problems).toMatchObject([{ severity: "warning", code: "file-withheld", file: one, line: 5 }]);
});

test.each([
  ['import keys from "./credentials.json";', "keys", "file-withheld"],
  ["", 'new URL("../../../../../outside.txt", import.meta.url)', "resource-unshippable"],
  ['import * as kit from "streamwright/testkit";', "typeof kit", "bundle-failed"],
])("%s %s stops the build, and no descriptor is written", async (preamble, expression, code) => {
  const app = sampleApp(
    { [one]: streamletSource("One", expression, preamble), [`${sources}/credentials.json`]: "{}" },
    join(tempFolder({ "outside.txt": "x" }), "app"),
  );
  const result = await streamwright(["build", "--json"], { cwd: app });
  expect([result.code, JSON.parse(result.stdout).problems]).toMatchObject([1, [{ code }]]);
  expect(existsSync(join(app, "target/demo.json"))).toBe(false);
});

test("what cannot be traced is warned of, at its place", async () => {
  const preamble =
    'export const load = (name: string) => import(name);\nnew URL("./absent.txt", import.meta.url);';
  const { problems } = await build(sampleApp({ [one]: streamletSource("One", "load.name", preamble) }));
  expect(problems).toMatchObject([
    { code: "resource-unshippable", file: one, line: 4 },
    { code: "import-untraceable", file: one, line: 3 },
  ]);
});

test("packages that would not survive bundling are copied with their dependencies, each loaded once", async () => {
  const strict = '"use strict";';
  const names = ["pure", "data", "sloppy", "unresolved", "counter", "plugin"];
  const app = sampleApp({
    [one]: streamletSource(
      "One",
      `[pure, data, sloppy, unresolved, counter.next(), plugin, createRequire(import.meta.url)("by-name")]`,
      `import { createRequire } from "node:module";${names.map((name) => `import ${name} from "${name}";`).join("")}`,
    ),
    ...packageAt(
      "node_modules/pure",
      {},
      { "index.js": `${strict} module.exports = require("node:path").sep + require("version")` },
    ),
    ...packageAt("node_modules/version", {}, { "index.js": `${strict} module.exports = "v1"` }),
    ...packageAt(
      "node_modules/data",
      { dependencies: { version: "2", counter: "1" } },
      {
        "index.js": `${strict} module.exports = require("fs").readFileSync(__dirname + "/d.txt") + require("version") + require("counter").next()`,
        "d.txt": "data",
      },
    ),
    ...packageAt(
      "node_modules/data/node_modules/version",
      { version: "2.0.0" },
      { "index.js": 'module.exports = "v2"' },
    ),
    ...packageAt(
      "node_modules/counter",
      { dependencies: { data: "1" } },
      { "index.js": `${strict} let n = 0; exports.next = () => ++n` },
    ),
    ...packageAt("node_modules/sloppy", {}, { "index.js": 'leaked = "sloppy"; module.exports = leaked' }),
    ...packageAt(
      "node_modules/unresolved",
      {},
      { "index.js": `${strict} module.exports = global.never ? require("absent") : "lazy"` },
    ),
    ...packageAt(
      "node_modules/plugin",
      { type: "module", peerDependencies: { streamwright: "*" } },
      {
        "index.js":
          'import { streamlet } from "streamwright"; export default typeof streamlet + typeof import.meta.url',
      },
    ),
    ...packageAt("node_modules/by-name", {}, { "index.js": `${strict} module.exports = "named"` }),
    ...packageAt("node_modules/unused", {}, { "index.js": "" }),
  });
  await build(app);
  const copied = readdirSync(join(app, "target/image/app/node_modules/.packages")).map(
    (name) => name.split("@")[0],
  );
  expect(copied).toEqual(["by-name", "counter", "data", "plugin", "sloppy", "unresolved", "version"]);
  expect(evaluate(app)).toBe("/v1,datav21,sloppy,lazy,2,functionstring,named");
});

test.runIf(available("a C compiler", onPath("cc")))(
  "an addon is shipped without what its compiler left",
  async () => {
    const app = sampleApp({
      [one]: streamletSource(
        "One",
        "answer + own",
        'import answer from "answer";\nconst own = require("./own.node");',
      ),
      ...packageAt(
        "node_modules/answer",
        {},
        {
          "index.js": 'module.exports = require("./build/Release/a.node")',
          "binding.gyp": "{}",
          "build/config.gypi": "x",
        },
      ),
    });
    compileAddon(join(app, "node_modules/answer/build/Release/a.node"));
    compileAddon(join(app, sources, "own.node"));
    const { problems } = await build(app);
    expect(problems.map(({ code, severity }: any) => `${severity} ${code}`)).toEqual(
      Array(2).fill("warning native-mismatch"),
    );
    expect(Object.keys(filesOf(app)).filter((path) => path.endsWith(".gypi"))).toEqual([]);
    expect(evaluate(app)).toBe("84");
  },
);

test("the runtime's native libraries come for every Linux system that they have, and are optional", async () => {
  const app = sampleApp();
  expect((await build(app)).problems).toEqual([]);
  const files = filesOf(app);
  const systemsOf = (library: string) =>
    Object.keys(files)
      .filter((path) => path.endsWith(".node") && path.includes(library))
      .map((path) => readBinary(join(app, "target/image/app", path)))
      .map((binary) => `${binary?.architecture} ${binary?.libc?.name}`)
      .sort();
  const usual = ["amd64 glibc", "amd64 musl", "arm glibc", "arm64 glibc", "arm64 musl"];
  expect(systemsOf("crc32")).toEqual(usual);
  expect(systemsOf("lz4")).toEqual([...usual, "ppc64le glibc", "riscv64 glibc", "s390x glibc"]);

  const bundle = tempFolder();
  cpSync(join(app, "target/image/app"), bundle, { recursive: true });
  const codec = Object.keys(files).find((path) => files[path]?.includes("function compressLz4("));
  const script = `import { compressLz4, decompressLz4 } from "./${codec}";
    const addons = process.report.getReport().sharedObjects.filter((file) => file.endsWith(".node"));
    console.log(String(decompressLz4(compressLz4(Buffer.alloc(60, "ab")))), addons.length);`;
  const run = () =>
    execFileSync(process.execPath, ["--input-type=module", "-e", script], { cwd: bundle, encoding: "utf8" });
  expect(run()).toBe(`${"ab".repeat(30)} ${process.platform === "linux" ? 1 : 0}\n`);
  rmSync(join(bundle, "node_modules/streamwright/node_modules/@antoniomuso"), { recursive: true });
  expect(run()).toBe(`${"ab".repeat(30)} 0\n`);
});

test("a stack trace points into the author's TypeScript", async () => {
  const app = sampleApp({
    [one]: streamletSource("One", "where()", 'import { where } from "./my helpers/é #1.ts";'),
    [`${sources}/my helpers/é #1.ts`]:
      "type T = string;\n\nexport const where = (): T => new Error(import.meta.url).stack!;",
  });
  await build(app);
  expect(decodeURIComponent(evaluate(app))).toMatch(
    /at where \(.*\/src\/main\/typescript\/demo\/my helpers\/é #1\.ts:3:31\)/,
  );
});

test("the bundle is the same from any folder, wherever its packages are installed", async () => {
  const library = packageAt(
    "lib",
    { type: "module", main: "i.ts" },
    {
      "i.ts": `${readsFiles}\nexport default read(new URL("./w.txt", import.meta.url))`,
      "w.txt": "linked",
    },
  );
  const packages = {
    ...packageAt("node_modules/pure", {}, { "index.js": '"use strict"; module.exports = "pure"' }),
    ...packageAt("node_modules/copied", {}, { "index.js": "module.exports = typeof __dirname" }),
  };
  const imports = 'import lib from "lib"; import pure from "pure"; import copied from "copied";';
  const files = { [one]: streamletSource("One", "[lib, pure, copied]", imports) };
  const flat = sampleApp({ ...files, ...packages });
  const workspace = tempFolder(packages);
  const nested = sampleApp(files, join(workspace, "apps/my äpp"));
  for (const root of [flat, workspace])
    symlinkSync(join(tempFolder(library), "lib"), join(root, "node_modules/lib"));
  const [a, b] = await Promise.all([build(flat), build(nested)]);
  expect(b.stored).toEqual(a.stored);
  expect(filesOf(nested)).toEqual(filesOf(flat));
  const everything = Object.values(filesOf(flat)).join();
  expect([flat, repository, "../streamwright-"].filter((path) => everything.includes(path))).toEqual([]);
  expect(evaluate(nested)).toBe("linked,pure,string");
});

test("a code digest changes exactly when what the streamlet runs does", { timeout: 180_000 }, async () => {
  const preamble = 'import { both } from "./both.ts"; import copied from "copied";';
  const source = streamletSource(
    "One",
    '[both, copied, new URL("./own.txt", import.meta.url).protocol]',
    preamble,
  );
  const app = sampleApp({
    [one]: source,
    [`${sources}/two.ts`]: streamletSource("Two", "both", 'import { both } from "./both.ts";'),
    [`${sources}/both.ts`]: "export const both = 1;",
    [`${sources}/own.txt`]: "1",
    ...packageAt(
      "node_modules/copied",
      { dependencies: { deep: "1" } },
      { "index.js": "module.exports = typeof __dirname" },
    ),
    ...packageAt("node_modules/deep", {}, { "index.js": "" }),
  });
  let { digests: before } = await build(app);
  const changedBy = async (files: Record<string, string>, args: string[] = []) => {
    writeFiles(app, files);
    const { digests } = await build(app, args);
    const changed = Object.keys(digests).filter((name) => digests[name] !== before[name]);
    before = digests;
    return changed;
  };
  const harmless = {
    [one]: `// A comment.\n${source.replace("outlets: {", "// Another.\noutlets: {")}\ntype Unused = 1;`,
    "package.json": JSON.stringify({ name: "demo", version: "2.0.0", type: "module" }),
    "src/main/resources/local.conf": "a = 1",
    "src/main/avro/Other.avsc": '{ "type": "fixed", "namespace": "demo", "name": "Other", "size": 1 }',
    "README.md": "text",
  };
  expect(await changedBy(harmless)).toEqual([]);
  expect(await changedBy({ [one]: `${source}console.error("edited");` })).toEqual(["one"]);
  expect(await changedBy({ [`${sources}/own.txt`]: "2" })).toEqual(["one"]);
  expect(await changedBy({ "node_modules/deep/index.js": "1" })).toEqual(["one"]);
  expect(await changedBy({ [`${sources}/both.ts`]: "export const both = 2;" })).toEqual(["one", "two"]);
  expect(await changedBy({ "src/main/resources/table.csv": "1" })).toEqual(["one", "two"]);
  expect(await changedBy({}, ["--base", "127.0.0.1:1/other"])).toEqual(["one", "two"]);
});

test.each([
  [["--push"], "needs '--image <ref>'"],
  [["--image", "ann:hunter2@127.0.0.1:1/app"], "`***@127.0.0.1:1/app` is not the name of an image"],
  [["--platform", "amd64"], "linux/amd64"],
  [["--insecure-registry", "http://127.0.0.1:1"], "host:port"],
])("build %j is wrong usage", async (args, words) => {
  const { code, stderr } = await streamwright(["build", "--base", "127.0.0.1:1/node", ...args], {
    cwd: tempFolder(),
  });
  expect([code, stderr]).toEqual([2, expect.stringContaining(words)]);
  expect(stderr).not.toContain("hunter2");
});
