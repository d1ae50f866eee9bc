import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { extract } from "tar";
import { expect, test } from "vitest";
import { repository, tempFolder, writeFiles } from "../support/files.ts";
import { compile, entryPoints } from "./public-types.ts";

const library = join(import.meta.dirname, "library");
const modules = readdirSync(library).map((file) => file.replace(/\.ts$/, ""));

/** Unpacks the tarball as npm would, without the dependencies: the declarations must need none. */
function install(folder: string) {
  const args = ["pack", "--silent", "--ignore-scripts", "--pack-destination", folder];
  const tarball = execFileSync("npm", args, { cwd: repository, encoding: "utf8" }).trim().split("\n").at(-1)!;
  const installed = join(folder, "node_modules/streamwright");
  mkdirSync(installed, { recursive: true });
  extract({ file: join(folder, tarball), cwd: installed, strip: 1, sync: true });
  return installed;
}

/** The compiler names each export whose declared type differs from what it infers from the source. */
const comparison = (module: string) => `
import type * as declared from "orders/${module}";
import type * as inferred from "./${module}.ts";

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
type Name = keyof typeof inferred;
declare const differing: { [N in Name]: Same<(typeof declared)[N], (typeof inferred)[N]> extends true ? never : N }[Name];
differing satisfies never;
`;

const use = `
import { FilesIn } from "orders/connectors";
import { Full } from "orders/core";
import { order } from "orders/schemas";
import { testStreamlet } from "streamwright/testkit";

const tested = await testStreamlet(Full, { params: { int: 1 } });
await tested.inlets.in.send(order);
tested.outlets.out.values.map(({ amount }) => amount satisfies number);
// @ts-expect-error
await tested.inlets.in.send({ ...order, amount: "1" });
// @ts-expect-error
await testStreamlet(FilesIn, { params: { "max-file": 1 } });
`;

test("a package of streamlets emits declarations, and another gets the exact types from them", () => {
  const root = tempFolder({ "package.json": '{ "type": "module" }' });
  const installed = install(root);
  const shipped = readdirSync(installed, { recursive: true, encoding: "utf8" });
  expect(shipped.filter((file) => /^dist\/types\/.*\.ts$/.test(file)).sort()).toEqual(
    entryPoints.map(({ types }) => join(types)).sort(),
  );

  const orders = join(root, "orders");
  cpSync(library, join(orders, "src"), { recursive: true });
  const emitted = join(root, "node_modules/orders");
  expect(
    compile(orders, { declaration: true, emitDeclarationOnly: true, rootDir: "src", outDir: emitted }),
  ).toBe("");
  for (const module of modules)
    expect(readFileSync(join(emitted, `${module}.d.ts`), "utf8")).not.toMatch(
      /\bany\b|node_modules|\/dist\//,
    );
  writeFiles(emitted, {
    "package.json": '{ "type": "module", "exports": { "./*": { "types": "./*.d.ts" } } }',
  });

  const shop = join(root, "shop");
  cpSync(library, join(shop, "src"), { recursive: true });
  writeFiles(join(shop, "src"), {
    "use.ts": use,
    ...Object.fromEntries(modules.map((module) => [`compare-${module}.ts`, comparison(module)])),
  });
  expect(compile(shop, { noEmit: true })).toBe("");
});

test("that package calls every public function and stream operator", async () => {
  const source = modules.map((module) => readFileSync(join(library, `${module}.ts`), "utf8")).join("");
  const values = await Promise.all(entryPoints.map(async ({ code }) => Object.entries(await import(code))));
  const functions = values.flat().flatMap(([name, value]) => (typeof value === "function" ? name : []));
  const stream = entryPoints[0].declarations.find(({ name }) => name === "Stream")!;
  const operators = stream.body.match(/(?<=^ {4})\w+(?=[<(])/gm)!;
  expect([...functions, ...operators]).toEqual(expect.arrayContaining(["testApp", "toWriters"]));
  expect([...functions, ...operators].filter((name) => !new RegExp(`\\b${name}[<(]`).test(source))).toEqual(
    [],
  );
});

test.each(entryPoints)("$specifier imports nothing but the main entry point", ({ text }) => {
  const specifiers = new Set(text.match(/(?<=from "|import\(")[^"]*/g));
  specifiers.delete("../streamlet/index.js");
  expect([...specifiers]).toEqual([]);
});

// A compiler can write out such a type where it cannot name it. It can do neither for an interface or a class.
test.each(entryPoints)(
  "each type that $specifier does not export is an alias, and not recursive",
  ({ declarations, exported }) => {
    const helpers = declarations.filter(({ name, kind }) => !exported.includes(name) && kind !== "const");
    const usedBy = ({ body }) => {
      const words = body.replace(/\/\*\*[\s\S]*?\*\//g, "").split(/\W+/);
      return helpers.filter(({ name }) => words.includes(name));
    };
    const isRecursive = (helper) => {
      const reached = new Set(usedBy(helper));
      for (const each of reached) for (const used of usedBy(each)) reached.add(used);
      return reached.has(helper);
    };
    const unnameable = helpers.filter((helper) => helper.kind !== "type" || isRecursive(helper));
    expect(unnameable.map(({ name }) => name)).toEqual([]);
  },
);
