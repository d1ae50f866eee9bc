import { closest, suggest } from "../../problems/suggest.ts";
import * as scalars from "../values/scalars.ts";
import type { Fields, Scalar } from "../values/type.ts";
import { checkName, listAt, refuseRepeats } from "./attributes.ts";
import { type Logical, logicalNames, logicalOf } from "./logical.ts";
import type { Site } from "./site.ts";
import type { AvroLeaf, Primitive } from "./type.ts";

const primitives: Record<Primitive, Scalar> = {
  null: scalars.nothing,
  boolean: scalars.boolean,
  int: scalars.int32,
  long: scalars.int64,
  float: scalars.float,
  double: scalars.double,
  bytes: scalars.binary(),
  string: scalars.string,
};

export const primitiveNames = Object.keys(primitives);

export function isPrimitive(name: unknown): name is Primitive {
  return primitiveNames.includes(name as string);
}

export function primitive(base: Primitive, logical?: Logical): AvroLeaf {
  return {
    kind: "leaf",
    name: base,
    aliases: [],
    base,
    logical,
    scalar: logical?.scalar ?? primitives[base],
  };
}

export type Naming = Pick<AvroLeaf, "name" | "aliases" | "doc">;

export function parseFixed(schema: Fields, naming: Naming, site: Site): AvroLeaf {
  if (!scalars.uint32.accepts(schema.size)) {
    site
      .at("size")
      .refuse(`\`${naming.name}\` has no size.`, 'Give its number of bytes, as in `"size": 16`.');
  }
  const size = Number(schema.size);
  const logical = parseLogical(schema, site);
  const scalar = logical?.scalar ?? scalars.binary(size);
  return { kind: "leaf", declared: true, ...naming, base: "fixed", size, logical, scalar };
}

export function parseEnum(schema: Fields, naming: Naming, site: Site): AvroLeaf {
  const listed = listAt(schema, "symbols", site);
  refuseRepeats(listed, "symbol", (at) => site.at("symbols", at));
  const symbols = listed.filter((symbol, at): symbol is string =>
    checkName(symbol, "symbol", site.at("symbols", at)),
  );
  const fallback =
    schema.default === undefined || schema.default === null ? undefined : String(schema.default);
  if (fallback !== undefined && !symbols.includes(fallback)) {
    const message = `The default \`${fallback}\` is not a symbol of \`${naming.name}\`.`;
    site.at("default").refuse(message, suggest(fallback, symbols, "symbols"), "schema-bad-default");
  }
  const scalar = scalars.symbols(symbols);
  return { kind: "leaf", declared: true, ...naming, base: "enum", symbols, default: fallback, scalar };
}

/** Avro has a logical type that is unknown or misplaced ignored. Where one was surely meant, say so. */
export function parseLogical(schema: Fields, site: Site): Logical | undefined {
  const name = schema.logicalType;
  if (typeof name !== "string") return undefined;
  const ignore = (hint: string): undefined => {
    const message = `The logical type \`${name}\` is ignored, so this is a plain \`${schema.type}\`.`;
    site.at("logicalType").warn(message, hint, "schema-logical-type-ignored");
  };
  if (logicalNames.includes(name)) {
    const logical = logicalOf(name, schema);
    return "needs" in logical ? ignore(`It needs ${logical.needs}.`) : logical;
  }
  const likely = closest(name, logicalNames);
  return likely === undefined ? undefined : ignore(`Did you mean \`${likely}\`?`);
}
