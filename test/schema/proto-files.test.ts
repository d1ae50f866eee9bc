import { describe, expect, it } from "vitest";
import { codecOf } from "../../src/schema/codec.ts";
import { loadSound } from "../project/support.ts";
import { appFiles } from "../support/apps.ts";
import { tempFolder } from "../support/files.ts";
import { compareSchemas } from "./mismatches.ts";
import { generate, refusal, schemasOf, unhex } from "./support.ts";

const schemasIn = (source: string) => schemasOf(generate({ "m.proto": source }));

async function problemsIn(source: string) {
  const { problems } = await generate({ "m.proto": source });
  return problems.map(({ line, column, message }) => `${line}:${column} ${message}`);
}

async function fieldsOf(source: string) {
  const { messages } = (await schemasIn(source)).M!.definition.schema as any;
  return messages.find(({ name }: any) => name.endsWith(".M")).fields;
}

describe("what protobufjs would change or refuse", () => {
  it("includes defaults, which keep every digit and byte", async () => {
    const { M } = await schemasIn(String.raw`message M {
      optional uint64 most = 0x1 [default = 0XFFFFFFFFFFFFFFFF];
      optional sint64 odd = 02 [default = - 9007199254740993];
      optional string text = 3 [default = "\u00e9\U0001F30A\303\251é" /* and */ '\'//'];
      optional bytes data = 4 [default = "\xe9é\0"];
      optional double half = 5 [default = +.5];
    }`);
    expect((await codecOf(M!)).fromJson("{}")).toEqual({
      most: 2n ** 64n - 1n,
      odd: -(2n ** 53n) - 1n,
      text: "é🌊éé'//",
      data: Uint8Array.of(0xe9, 0xc3, 0xa9, 0),
      half: 0.5,
    });
  });

  it("includes keywords as names", async () => {
    const names = "service map local export group stream to max package __proto__".split(" ");
    const fields = await fieldsOf(`syntax = "proto3";
      ${names.map((name) => `message ${name} {}`).join("")}
      enum enum { message = 0; optional = 1; __proto__ = 2; }
      message M { ${names.map((name, at) => `${name} ${name} = ${at + 1};`).join("")} repeated .enum option = 20; }`);
    expect(fields.map(({ name, type }: any) => [name, type])).toEqual([
      ...names.map((name) => [name, `.${name}`]),
      ["option", ".enum"],
    ]);
  });

  it("includes a group with options, in a oneof, or with a oneof", async () => {
    const { M } = await schemasIn(`message M {
      optional group OneStop = 1 [deprecated = true] { oneof kind { group Inner = 2 { optional int32 n = 3; } } }
    }`);
    expect((await codecOf(M!)).decode(unhex("0b131807140c"))).toEqual({ onestop: { inner: { n: 7 } } });
  });

  it("includes a late package, spaces in names, comments between words, and text-format options", async () => {
    expect(
      await fieldsOf(`syntax = "proto3"; option (a . b).(c) = { d: <e: 1.5f> };
        message M { map<int32, p
          .M>/**/m// here
          = 1; oneof o { ; int32 n = 2; } }
        package p;`),
    ).toEqual([
      { name: "m", number: 1, type: ".p.M", label: "map", key: "int32" },
      { name: "n", number: 2, type: "int32", label: "optional", oneof: "o" },
    ]);
  });

  it("includes the layout of docs", async () => {
    const { modules } = await generate({
      "m.proto": `edition = "2024";
        // A list:
        //   indented
        export message M { // No doc.
          int32 a = 1; /* Beside. */
          // Too far above.

          int32 b = 2;
        }`,
    });
    expect(modules.get("default.ts")).toContain(
      "/**\n * A list:\n *   indented\n */\nexport interface M {\n  /** Beside. */\n  a: number | null;\n  b:",
    );
  });
});

it.each([
  ["message M { option deprecated; int32 a = 1; }", "2:30 Expected `=`, but found `;`."],
  ["message M { int32 a = 1 [deprecated]; }", "2:36 Expected `=`, but found `]`."],
  ["option a = 1\nmessage M {}", "2:13 Expected `;`, but found `message`."],
  ["message M;", "2:10 Expected `{`, but found `;`."],
  ["message M\n  int32 a = 1;\n}", "3:3 Expected `{`, but found `int32`."],
  ["message M { int32 a = 1 { option b = 2; } }", "2:25 Expected `;`, but found `{`."],
  ["message M { int32 a = max; }", "2:23 Expected a whole number, but found `max`."],
  ["message M { repeated int32 = 1; }", "2:28 Expected a field's name, but found `=`."],
  ["message M { int32 a.b = 1; }", "2:19 Expected a name, but found `a.b`."],
  ["message M { int32\u00a0a = 1; }", "2:18 Expected a name, but found a no-break space (U+00A0)."],
  ["message M { service S {} }", "2:23 Expected `=`, but found `{`."],
  ["message M { oneof o { map<string, M> a = 1; } }", "2:23 A oneof cannot hold a map."],
  ["message M { oneof o { reserved a = 1; } }", "2:23 There is no type `reserved` here."],
  ["enum E { A = 0; reserved = 1; }", "2:26 Expected a number or a name in quotes, but found `=`."],
  ['import "a.proto;', "2:8 Expected a file's name in quotes, but found a quote that is never closed."],
  ["option a = { b: 1;", "2:19 Expected `}`, but the text ends."],
  ["mesage M {}", "2:1 `mesage` starts no declaration."],
  ['edition = "2023";', "2:1 `edition` must be the file's first statement."],
  ["message M {".repeat(10_000), "2:1419 Types are nested more than 128 deep."],
])("a syntax error has its place and cause (%#)", async (source, problem) => {
  expect(await problemsIn(`syntax = "proto3";\n${source}`)).toEqual([problem]);
});

describe("an edition", () => {
  it("verifies in an application", async () => {
    const files = appFiles({
      "src/reading.avsc": undefined,
      "src/reading.proto": 'edition = "2023"; package demo; message Reading { string id = 1; }',
    });
    expect((await loadSound(tempFolder(files))).problems).toEqual([]);
  });

  it.each([
    [
      'syntax = "proto3"; message M { int32 a = 1; optional int32 b = 2; repeated int32 c = 3; M d = 4; }',
      `edition = "2023"; option features.field_presence = IMPLICIT;
        message M { int32 a = 1; int32 b = 2 [features.field_presence = EXPLICIT]; repeated int32 c = 3; M d = 4; }`,
    ],
    [
      "message M { required E a = 1; repeated E b = 2; optional group C = 3 {} enum E { ONE = 1; } }",
      `edition = "2024"; import option "absent.proto"; import "google/protobuf/java_features.proto";
        option features.enum_type = CLOSED; option features.repeated_field_encoding = EXPANDED;
        option features.(pb.java).legacy_closed_enum = true; option features.enforce_naming_style = STYLE_LEGACY;
        message M {
          E a = 1 [features.field_presence = LEGACY_REQUIRED]; repeated E b = 2;
          C c = 3 [features.message_encoding = DELIMITED]; message C {} enum E { ONE = 1; }
        }`,
    ],
  ])("gives a migrated file the definition that it had (%#)", async (before, after) => {
    expect((await schemasIn(after)).M!.definition).toEqual((await schemasIn(before)).M!.definition);
  });

  it("cannot change a message's encoding unnoticed", async () => {
    const encoded = async (how: string) =>
      (await schemasIn(`edition = "2023"; message M { M m = 1 [features.message_encoding = ${how}]; }`)).M!;
    const [delimited, sized] = [await encoded("DELIMITED"), await encoded("LENGTH_PREFIXED")];
    expect(compareSchemas(delimited.definition, sized.definition)).toMatchObject([{ path: "m" }]);
  });

  it("keeps a number that a closed enum lacks, and refuses text that is not UTF-8, as proto2 does", async () => {
    const { M } = await schemasIn(`edition = "2023"; option features.enum_type = CLOSED;
      enum E { ONE = 1; } message M { E e = 1; string s = 2 [features.utf8_validation = NONE]; }`);
    const { decode } = await codecOf(M!);
    expect(decode(unhex("0807"))).toEqual({ e: 7, s: null });
    expect(refusal(() => decode(unhex("1201ff"))).message).toContain("`s` holds bytes that are not UTF-8");
  });

  it("that is unknown is refused", async () => {
    expect(await problemsIn('edition = "2026";')).toEqual([
      '1:11 Expected `"2023"` or `"2024"`, but found "2026".',
    ]);
  });

  it("has each of its mistakes reported", async () => {
    expect(
      await problemsIn(`edition = "2023";
option features = { field_presence: IMPLICIT };
option features.field_presense = IMPLICIT;
option features.field_presence = LEGACY_REQUIRED;
option features.enum_type = SHUT;
enum Closed { option features.enum_type = CLOSED; ONE = 1; }
enum Open { option features.enum_type = OPEN; TWO = 2; }
message M {
  option features.field_presence = IMPLICIT;
  optional int32 a = 1;
  repeated int32 b = 2 [packed = true, features.field_presence = EXPLICIT];
  repeated group C = 3 {}
  Closed d = 4 [features.field_presence = IMPLICIT];
  int32 e = 5 [features.field_presence = IMPLICIT, default = 1];
  map<string, M> f = 6 [features.message_encoding = DELIMITED];
  int32 gone = 7;
  reserved gone;
}`),
    ).toMatchInlineSnapshot(`
      [
        "2:8 Features cannot be set in a block.",
        "3:8 There is no feature \`field_presense\`.",
        "4:34 \`LEGACY_REQUIRED\` cannot be a file's default.",
        "5:29 \`enum_type\` cannot be \`SHUT\`.",
        "7:53 The first value of an open enum must be 0.",
        "9:10 \`field_presence\` is for a file or a single field outside a oneof.",
        "10:3 Editions have no \`optional\`.",
        "11:25 Editions have no \`packed\`.",
        "11:40 \`field_presence\` is for a file or a single field outside a oneof.",
        "12:18 Editions have no \`group\`.",
        "13:3 \`Closed\` is a closed enum, so this field needs presence.",
        "14:62 Only a single scalar or enum field with presence can have a default.",
        "15:25 \`message_encoding\` is for a file or a field whose type is a message.",
        "16:9 The name \`gone\` is reserved.",
      ]
    `);
  });
});

describe("descriptor.proto", () => {
  const hints = `syntax = "proto2"; import "google/protobuf/descriptor.proto";
    message Hint { optional int32 width = 1; optional google.protobuf.FieldDescriptorProto.Type stored_as = 2; }
    extend google.protobuf.FieldOptions { optional Hint hint = 50001; }`;

  it("verifies in an application", async () => {
    const files = appFiles({
      "src/reading.avsc": undefined,
      "src/hints.proto": hints,
      "src/reading.proto": `syntax = "proto3"; package demo; import "hints.proto";
        message Reading { string id = 1 [(hint).width = 8]; }`,
    });
    expect((await loadSound(tempFolder(files))).problems).toEqual([]);
  });

  it("has types that a record can hold", async () => {
    const { M } = await schemasIn(`syntax = "proto3"; import "google/protobuf/descriptor.proto";
      message M { google.protobuf.FileDescriptorSet set = 1; }`);
    expect((await codecOf(M!)).decode(unhex("0a050a030a0161"))).toMatchObject({
      set: { file: [{ name: "a" }] },
    });
  });

  it.each(["google/protobuf/descriptor.proto", "vendored.proto"])("yields to a copy in %s", async (path) => {
    const copy = "package google.protobuf; message FieldDescriptorProto { enum Type { OWN = 1; } }";
    const { Hint } = await schemasOf(generate({ [path]: copy, "h.proto": `${hints} import "${path}";` }));
    expect((await codecOf(Hint!)).decode(unhex("1001")).storedAs).toBe("OWN");
  });
});

it("stores type.proto with the members that Google added for editions", async () => {
  const { M } = await schemasIn(`syntax = "proto3"; import "google/protobuf/type.proto";
    message M { google.protobuf.Type type = 1; google.protobuf.Enum enum = 2; }`);
  expect((await codecOf(M!)).decode(unhex("0a0530023a01611203320162"))).toMatchObject({
    type: { syntax: "SYNTAX_EDITIONS", edition: "a" },
    enum: { edition: "b" },
  });
});
