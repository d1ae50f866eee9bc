import { readdirSync } from "node:fs";
import { join } from "node:path";
import { transformSync } from "esbuild";
import fc from "fast-check";
import { expect } from "vitest";
import { avro } from "../../src/schema/define.ts";
import type { RecordError } from "../../src/schema/record-error.ts";
import type { Schema } from "../../src/schema/schema.ts";
import { generateModules } from "../../src/schema/typescript/generate.ts";
import type { LeafType, ValueType } from "../../src/schema/values/type.ts";
import { isTagged } from "../../src/schema/values/unions.ts";
import { tempFolder } from "../support/files.ts";

export const hex = (bytes: Uint8Array) => Buffer.from(bytes).toString("hex");
export const unhex = (text: string) => Buffer.from(text, "hex");

export function record(name: string, fields: Record<string, unknown>) {
  return { type: "record", name, fields: Object.entries(fields).map(([name, type]) => ({ name, type })) };
}

export const logical = (type: string, logicalType: string, rest = {}) => ({ type, logicalType, ...rest });

/** A record with the one field `value`. */
export const holding = (type: unknown) => avro<any>(record("Box", { value: type }));

export function refusal(action: () => unknown): RecordError {
  try {
    action();
  } catch (thrown) {
    if ((thrown as Error).name === "RecordError") return thrown as RecordError;
    throw thrown;
  }
  throw new Error("The record was not refused.");
}

export function generateIn(folder: string) {
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" });
  const files = names.filter((name) => /\.(avsc|proto)$/.test(name)).map((name) => join(folder, name));
  return generateModules(files, folder);
}

export const generate = (files: Record<string, string | Uint8Array>) => generateIn(tempFolder(files));

/** The schema values that the generated modules export. */
export async function schemasOf(
  generating: ReturnType<typeof generate>,
): Promise<Record<string, Schema<any>>> {
  return Object.fromEntries(
    Object.entries(await exportsOf(generating)).filter(([, value]) => value.definition),
  );
}

/** Services too. */
export async function exportsOf(generating: ReturnType<typeof generate>): Promise<Record<string, any>> {
  const { modules, problems } = await generating;
  expect(problems).toEqual([]);
  const exported = [...modules.values()].map((source) => {
    const module = { exports: {} };
    new Function("module", transformSync(source, { loader: "ts", format: "cjs" }).code)(module);
    return module.exports;
  });
  return Object.assign({}, ...exported);
}

const anyText = fc.oneof(
  fc.string({ unit: "grapheme", maxLength: 5 }),
  fc.string({ maxLength: 200, size: "max" }),
);
const anyLong = fc.oneof(
  fc.bigInt(-(2n ** 63n), 2n ** 64n - 1n),
  fc
    .tuple(fc.bigInt(0n, 64n), fc.bigInt(-2n, 2n), fc.constantFrom(1n, -1n))
    .map(([bits, near, sign]) => sign * 2n ** bits + near),
);
const anyDate = fc.date({ noInvalidDate: true });

/** Values of a type, just as decoding gives them. */
export function valuesOf(type: ValueType, depth = 0): fc.Arbitrary<any> {
  const inner = (of: ValueType) => fc.constant(null).chain(() => valuesOf(of, depth + 1));
  const most = depth > 3 ? 0 : 3;
  switch (type.kind) {
    case "leaf":
      return leafValues(type).filter((value) => type.scalar.accepts(value));
    case "array":
      return fc.array(inner(type.items), { maxLength: most });
    case "map": {
      const keys = type.keys ? anyLong.map(String).filter(type.keys.accepts) : anyText;
      return fc.array(fc.tuple(keys, inner(type.values)), { maxLength: most }).map(Object.fromEntries);
    }
    case "union":
      return fc.oneof(
        ...type.branches.map((branch) =>
          isTagged(type, branch)
            ? inner(branch).map((value) => ({ $type: branch.name, ...value }))
            : inner(branch),
        ),
      );
    case "record":
      return fc.tuple(...type.fields.map((field) => inner(field.type))).map((values) => {
        const value = Object.fromEntries(type.fields.map(({ name }, at) => [name, values[at]]));
        for (const group of type.exclusive ?? []) {
          for (const name of group.filter((each) => value[each] !== null).slice(1)) value[name] = null;
        }
        return value;
      });
  }
}

function leafValues({ name, scalar, ...avroLeaf }: LeafType & Record<string, any>): fc.Arbitrary<unknown> {
  const meaning = avroLeaf.logical?.name;
  if (meaning === "uuid") return fc.uuid();
  if (meaning === "date") return anyDate.map((date) => date.toISOString().split("T")[0]);
  if (meaning === "decimal")
    return fc.integer({ min: -9999, max: 9999 }).map((cents) => (cents / 100).toFixed(2));
  if (name === "float") return fc.float();
  if (name === "double") return fc.double();
  const byTypeScript: Record<string, fc.Arbitrary<unknown>> = {
    null: fc.constant(null),
    boolean: fc.boolean(),
    number: fc.oneof(fc.integer(), fc.nat(2 ** 32 - 1)),
    bigint: anyLong,
    string: anyText,
    Date: anyDate,
    Uint8Array: fc.uint8Array({ minLength: avroLeaf.size ?? 0, maxLength: avroLeaf.size ?? 8 }),
  };
  return byTypeScript[scalar.typescript] ?? fc.constantFrom(...scalar.typescript.match(/(?<=")\w+(?=")/g)!);
}
