import { spawnSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, it } from "vitest";
import { codecOf } from "../../src/schema/codec.ts";
import { repository, sharedData, tempFolder, writeFiles } from "../support/files.ts";
import { available } from "../support/toolchain.ts";
import { generate, generateIn, logical, record, schemasOf } from "./support.ts";

const avsc = (schema: unknown) => JSON.stringify(schema, null, 2);

/** What tsc says of these files, under both kinds of module resolution. */
function typeErrors(files: Record<string, string>) {
  const folder = tempFolder({ ...files, "package.json": '{ "type": "module" }' });
  return ["nodenext", "preserve"].flatMap((module) => {
    const paths = { streamwright: [join(repository, "src/schema/schema.ts")] };
    const compilerOptions = {
      module,
      paths,
      strict: true,
      noEmit: true,
      types: [],
      verbatimModuleSyntax: true,
      noUnusedLocals: true,
    };
    writeFiles(folder, { "tsconfig.json": JSON.stringify({ compilerOptions }) });
    const { status, stdout } = spawnSync(
      process.execPath,
      [join(repository, "node_modules/typescript/bin/tsc")],
      { cwd: folder, encoding: "utf8" },
    );
    return status === 0 ? [] : [stdout];
  });
}

async function problemsOf(files: Record<string, string | Uint8Array>) {
  const { problems } = await generate(files);
  return problems.map(
    ({ file, line, column, code, message, hint }) =>
      `${basename(file!)}:${line}:${column} ${code} ${message} ${hint}`,
  );
}

describe("generated code", () => {
  const names =
    "Date Record Schema Uint8Array Object Array Promise class default await undefined number type as of keyof module __proto__ Größe".split(
      " ",
    );
  const awkward = {
    ...Object.fromEntries(
      names.map((name, at) => [
        `${at}.avsc`,
        avsc(record(`odd.${name}`, { at: logical("long", "timestamp-millis"), [name]: "bytes" })),
      ]),
    ),
    "a user.avsc": avsc({
      ...record("my-app.in.User", {
        ...Object.fromEntries(names.map((name) => [name, `odd.${name}`])),
        kinds: { type: "array", items: ["null", "Kind"] },
        either: [record("A", {}), record("B", {})],
      }),
      doc: "Ends */ early\u2028and `${runs}`",
    }),
    "kind.avsc": avsc([
      { type: "enum", name: "Kind", symbols: ["A", "B"] },
      { type: "fixed", name: "Hash", size: 4 },
    ]),
    "p/shop/order.proto": `syntax = "proto3"; package shop.v1;
      import "shop/money.proto"; import "scalapb/scalapb.proto"; import "google/protobuf/empty.proto";
      option (scalapb.options) = { flat_package: true };
      message Order { message Line { base.Date day = 1; } repeated Line lines = 1; .base.enum state = 2; google.protobuf.Empty none = 3; }
      service Shop { rpc Buy (Order) returns (stream Order) { option (x).y = "}"; } }`,
    "p/shop/money.proto": 'syntax = "proto3"; import public "base.proto";',
    "p/base.proto":
      'syntax = "proto3"; package base; message Date { int64 day_count = 1; } enum enum { NONE = 0; }',
  };

  it("type-checks with awkward names and across namespaces, and has the right types", async () => {
    const { modules, problems } = await generate(awkward);
    expect(problems).toEqual([]);
    const usage = `
      import type { Schema } from "streamwright";
      import { User } from "./my-app.in.js";
      import { Date as Odd } from "./odd.js";
      import { Order } from "./shop.v1.js";
      export const schemas: [Schema<User>, Schema<Odd>, Schema<Order>] = [User, Odd, Order];
      export const parts = (user: User, order: Order): [Date, Uint8Array, ("A" | "B" | null)[], "my-app.in.A" | "my-app.in.B", bigint | undefined] =>
        [user.Date.at, user.default.default, user.kinds, user.either.$type, order.lines[0].day?.dayCount];
      // @ts-expect-error
      export const wrong: Schema<Order> = User;`;
    const fixtures = (await generateIn(join(repository, "fixtures/protobuf"))).modules;
    const nested = [...fixtures].map(([name, source]) => [`fixtures/${name}`, source]);
    expect(typeErrors({ ...Object.fromEntries([...modules, ...nested]), "usage.ts": usage })).toEqual([]);
  });

  it("holds self-contained schemas that know their files", async () => {
    const { User, Order, Kind } = await schemasOf(generate(awkward));
    expect([User?.file, Order?.file, Kind?.definition.name]).toEqual([
      "a user.avsc",
      "p/shop/order.proto",
      "Kind",
    ]);
    for (const schema of [User!, Order!])
      await expect(codecOf(JSON.parse(JSON.stringify(schema)))).resolves.toHaveProperty("encode");
  });

  it("keeps docs, and every digit of a default", async () => {
    const files = {
      "a.avsc":
        '{"type":"record","name":"A","fields":[{"name":"n","doc":"How many.","type":"long","default":9223372036854775807}]}',
      "b.proto":
        '// Licence.\n\nsyntax = "proto3";\n// Two\n// lines.\nmessage B {\n  int32 n = 1; // Beside.\n}',
    };
    const source = (await generate(files)).modules.get("default.ts");
    expect(source).toContain("  /** How many. */\n  n: bigint;");
    expect(source).toContain(
      "/**\n * Two\n * lines.\n */\nexport interface B {\n  /** Beside. */\n  n: number;",
    );
    expect((await codecOf((await schemasOf(generate(files))).A!)).fromJson("{}")).toEqual({
      n: 2n ** 63n - 1n,
    });
  });

  it.each([
    ["a.avsc", '// café\n{ "type": "record", /* a */\n\t"name": "A", "fields": [] }\n'],
    ["a.proto", '// café\n\nsyntax = "proto3";\n/** A\n * doc */\nmessage A {\n\tint32 n = 1;\n}\n'],
  ])("is the same however %s was saved", async (name, clean) => {
    const utf16 = () => Buffer.from(`\uFEFF${clean}`, "utf16le");
    const expected = await generate({ [name]: clean });
    expect(expected.modules.size).toBe(1);
    for (const saved of [
      `\uFEFF${clean}`,
      utf16(),
      utf16().swap16(),
      clean.replaceAll("\n", "\r\n"),
      clean.replaceAll("\n", "\r"),
      Buffer.from(clean, "latin1"),
    ]) {
      expect(await generate({ [name]: saved })).toEqual(expected);
    }
  });

  const apps = join(sharedData, "cloudflow-apps");
  it.runIf(available("the Cloudflow applications", existsSync(apps)))(
    "type-checks for every Cloudflow application",
    async () => {
      const files: Record<string, string> = {};
      for (const app of readdirSync(apps).filter((name) => existsSync(join(apps, name, "shapes.json")))) {
        const generating = generateIn(join(apps, app));
        const schemas = Object.values(await schemasOf(generating));
        expect(schemas.length).toBeGreaterThan(0);
        await Promise.all(schemas.map(codecOf));
        for (const [name, source] of (await generating).modules) files[`${app}/${name}`] = source;
      }
      expect(typeErrors(files)).toEqual([]);
    },
  );
});

describe("problems", () => {
  it("in Avro files are all reported, each once and in its place", async () => {
    const found = await problemsOf({
      "a.avsc": `{ "type": "record", "name": "A", "namespace": "farm", "fields": [
{ "name": "a", "type": ["null", "Mesurements"], "default": 1 },
{ "name": "a", "type": "int", "default": null },
{ "name": "b-c", "type": "Broken" },
{ "name": "d", "type": "array", "items": "int" },
{ "name": "e", "type": ["int", null, "int"] },
{ "name": "f", "type": { "type": "long", "logicalType": "timestamp-milis" } },
{ "name": "g", "type": "long", "logicalType": "timestamp-millis" } ] }`,
      "b.avsc": '{ "type": "record", "name": "farm.Broken",\n  “fields”: [] }',
      "c.avsc": '{ "type": "enum", "name": "farm.Measurements", "symbols": ["A"] }',
      "d.avsc": '{ "type": "enum", "name": "farm.Measurements", "symbols": ["B"] }',
      "e.avsc": '{ "type": "enum", "name": "farm.Measurements", "symbols": ["A"], "doc": "The same." }',
      "f.avsc": Buffer.from('{ "type": "enum", "name": "E", "symbols": ["caf\xe9"] }', "latin1"),
      "g.avsc": "",
    });
    expect(found).toMatchInlineSnapshot(`
      [
        "a.avsc:2:33 schema-unknown-type There is no type \`Mesurements\`. Did you mean \`farm.Measurements\`?",
        "a.avsc:3:11 schema-invalid The field \`a\` is there twice. Remove or rename one.",
        "a.avsc:3:42 schema-bad-default The default of \`a\` must be of the type int, but is null. Allow null, as in \`["null", "string"]\`, or change the default.",
        "a.avsc:4:11 schema-invalid \`b-c\` cannot be the name of a field. Use letters, digits and \`_\`, and do not start with a digit.",
        "a.avsc:5:24 schema-unknown-type There is no type \`array\`. Give the type an object of its own: \`"type": { "type": "array", ... }\`.",
        "a.avsc:6:32 schema-invalid A bare \`null\` is not a type. Put it in quotes: \`"null"\`.",
        "a.avsc:6:38 schema-invalid The branch \`int\` is there twice. Remove or rename one.",
        "a.avsc:7:57 schema-logical-type-ignored The logical type \`timestamp-milis\` is ignored, so this is a plain \`long\`. Did you mean \`timestamp-millis\`?",
        "a.avsc:8:47 schema-logical-type-ignored A logical type on the field \`g\` itself is ignored. Move it into the type: \`"type": { "type": ..., "logicalType": "timestamp-millis" }\`.",
        "b.avsc:2:3 schema-syntax This is not valid JSON: expected a name in double quotes, but found the curly quote “ in place of a straight \`"\`. Correct the marked place.",
        "d.avsc:1:27 schema-duplicate-name \`farm.Measurements\` is defined differently in c.avsc. Keep one definition, or give one of them another namespace: Avro matches records by their simple names.",
        "f.avsc:1:48 schema-syntax This is not valid JSON: this byte is not UTF-8, so save the file as UTF-8. Correct the marked place.",
        "g.avsc:1:1 schema-syntax This schema file is empty. Write a schema in it, or delete it.",
      ]
    `);
  });

  it("in Protobuf files likewise", async () => {
    const found = await problemsOf({
      "a.proto": `syntax = "proto3";
message A {
  strng a = 1;
  int b = 1;
  required int32 c = 19000;
  google.protobuf.Timestamp d = 4;
  reserved 4;
  map<double, A> e = 5;
  enum E { ONE = 1; }
}`,
      "b.proto": 'syntax = "proto3";\nmessage B {\n  int32 a = 1\n  int32 b = 2;\n}',
      "c.proto":
        'import "b.proto";\nimport "absent/x.proto";\nmessage C { optional B b = 1; int32 n = 2 [default = 1.5]; }\nmessage A {}',
      "d.proto": "syntax = “proto3”;",
      "e.proto": 'syntax = "proto2";\nmessage E { optional int32 n = 1 [default = 1.5];',
      "f.proto": 'syntax = "proto2";\nmessage F { optional int32 n = 1 [default = 1.5]; }',
      "g.avsc": avsc(record("F", {})),
    });
    expect(found).toMatchInlineSnapshot(`
      [
        "a.proto:3:3 schema-unknown-type There is no type \`strng\` here. Did you mean \`string\`?",
        "a.proto:4:3 schema-unknown-type There is no type \`int\` here. Did you mean \`int32\`?",
        "a.proto:4:11 schema-invalid \`a\` has the number 1 already. Choose one that was never used.",
        "a.proto:5:3 schema-invalid proto3 has no \`required\` fields. Remove the word.",
        "a.proto:5:22 schema-invalid 19000 cannot be a field's number. Use 1 to 536870911, but not 19000 to 19999.",
        "a.proto:6:3 schema-unknown-type There is no type \`google.protobuf.Timestamp\` here. Add \`import "google/protobuf/timestamp.proto";\`.",
        "a.proto:6:33 schema-invalid The number 4 is reserved. Choose one that was never used.",
        "a.proto:8:7 schema-invalid A map's keys cannot be \`double\`. Use \`string\`, \`bool\` or an integer type.",
        "a.proto:9:18 schema-invalid The first value of a proto3 enum must be 0. Put a value such as \`UNKNOWN = 0;\` before it.",
        "b.proto:3:14 schema-syntax Expected \`;\`, but found \`int32\`. Write \`;\` here.",
        "c.proto:2:8 schema-import-missing The project has no file \`absent/x.proto\`. Copy it into the project, under that path.",
        "c.proto:3:31 schema-invalid In proto2, \`n\` must be \`optional\`, \`required\` or \`repeated\`. Add one of those, or start the file with \`syntax = "proto3";\`.",
        "c.proto:3:54 schema-bad-default The default must be a whole number from -2147483648 to 2147483647. Change the default or the type.",
        "c.proto:4:9 schema-duplicate-name \`A\` is defined already, in a.proto. Keep one definition, or give one of them another package.",
        "d.proto:1:10 schema-syntax Expected \`"proto2"\` or \`"proto3"\`, but found the curly quote “ in place of a straight \`"\`. Write \`"proto2"\` or \`"proto3"\` here.",
        "e.proto:2:50 schema-syntax Expected \`}\`, but the text ends. Write \`}\` here.",
        "f.proto:2:9 schema-duplicate-name \`F\` would have the same TypeScript name as \`F\` of g.avsc. Rename one, or move it to another namespace.",
        "f.proto:2:45 schema-bad-default The default must be a whole number from -2147483648 to 2147483647. Change the default or the type.",
      ]
    `);
  });
});

it("warns of an optional attribute that is misspelt, and of no other", async () => {
  const fields = [
    { name: "a", type: "int", defualt: 1, scala: "Int" },
    { name: "b", type: { type: "long", logical_type: "timestamp-millis" }, alias: ["c"] },
    { name: "d", type: { type: "string", "avro.java.string": "String" }, order: "ignore" },
  ];
  const { problems } = await generate({ "a.avsc": avsc({ type: "record", name: "A", fields }) });
  expect(problems.map(({ severity, code, hint }) => `${severity} ${code} ${hint}`).sort()).toEqual(
    ["aliases", "default", "logicalType"].map(
      (key) => `warning schema-attribute-ignored Did you mean \`${key}\`?`,
    ),
  );
});

it("reads the default of a float or a double from quotes, as Java does", async () => {
  const fields = [
    { name: "a", type: "double", default: "-1.5e2" },
    { name: "b", type: "float", default: "0" },
  ];
  const { A } = await schemasOf(generate({ "a.avsc": avsc({ type: "record", name: "A", fields }) }));
  expect((await codecOf(A!)).fromJson("{}")).toEqual({ a: -150, b: 0 });
});

it("has the well-known types that are made of other well-known types", async () => {
  const source = `syntax = "proto3"; package m;
    import "google/protobuf/api.proto"; import "google/protobuf/type.proto";
    message M { google.protobuf.Api api = 1; google.protobuf.Type type = 2; }`;
  const { modules, problems } = await generate({ "m.proto": source });
  expect([problems, typeErrors(Object.fromEntries(modules))]).toEqual([[], []]);
  expect(
    await problemsOf({
      "m.proto": 'import "google/protobuf/unheard.proto"; import "google/protobuf/emtpy.proto";',
    }),
  ).toEqual([
    expect.stringContaining("Copy it into the project"),
    expect.stringContaining("Did you mean `google/protobuf/empty.proto`?"),
  ]);
});
