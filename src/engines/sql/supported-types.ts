import { avroType, isAvro } from "../../schema/avro/schema.ts";
import { type AvroRecord, type AvroType, describeType } from "../../schema/avro/type.ts";
import type { SchemaDefinition } from "../../schema/schema.ts";
import { isNull } from "../../schema/values/type.ts";
import type { StreamletShape } from "../../streamlet/shape.ts";
import type { Refusal } from "../engine.ts";

/** `reason` completes a sentence whose subject is the field. */
export interface Unsupported {
  readonly reason: string;
  readonly hint: string;
}

/** What one engine cannot represent, besides what none can. It is asked of every type but unions. */
export type EngineLimit = (type: AvroType) => Unsupported | undefined;

const mostDigits = 38;
const convert = "convert the records in a TypeScript streamlet";

/** Refuses each port, or each field of one, that has no type in SQL. `engine` is its name for people. */
export function unsupportedPorts(shape: StreamletShape, engine: string, limit?: EngineLimit): Refusal[] {
  const sides = [
    ["inlet", shape.inlets],
    ["outlet", shape.outlets],
  ] as const;
  return sides.flatMap(([side, ports]) =>
    Object.entries(ports).flatMap(([name, { schema }]) =>
      unsupportedFields(schema.definition, limit).map(({ field, reason, hint }) => ({
        code: "engine-unsupported-schema" as const,
        message: `${engine} cannot carry the ${side} \`${name}\`: ${field === "" ? "" : `the field \`${field}\` of `}\`${schema.definition.name}\` ${reason}.`,
        hint,
      })),
    ),
  );
}

/** `field` is a path such as `legs[].price`, and empty for the schema as a whole. */
export function unsupportedFields(
  definition: SchemaDefinition,
  limit?: EngineLimit,
): (Unsupported & { readonly field: string })[] {
  const whole = { field: "", hint: `Give the port an Avro record, and ${convert}.` };
  if (!isAvro(definition))
    return [{ ...whole, reason: `has the format \`${definition.format}\`, and SQL takes only Avro` }];
  const root = avroType(definition.schema);
  if (root.kind !== "record") return [{ ...whole, reason: "is not a record, so it has no columns" }];

  // A record that is used in many places is reported at the first.
  const judged = new Set<AvroRecord>();
  function walk(
    type: AvroType,
    field: string,
    around: readonly AvroType[],
  ): ReturnType<typeof unsupportedFields> {
    const fault = faultOf(type, around) ?? (type.kind === "union" ? undefined : limit?.(type));
    if (fault !== undefined) return [{ field, ...fault }];
    switch (type.kind) {
      case "leaf":
        return [];
      case "union":
        return type.branches.filter((each) => !isNull(each)).flatMap((each) => walk(each, field, around));
      case "array":
        return walk(type.items, `${field}[]`, around);
      case "map":
        return walk(type.values, `${field}[]`, around);
      case "record":
        if (judged.has(type)) return [];
        judged.add(type);
        return type.fields.flatMap((each) =>
          walk(each.type, field === "" ? each.name : `${field}.${each.name}`, [...around, type]),
        );
    }
  }
  return walk(root, "", []);
}

function faultOf(type: AvroType, around: readonly AvroType[]): Unsupported | undefined {
  if (type.kind === "union") {
    const count = type.branches.filter((each) => !isNull(each)).length;
    if (count === 1) return undefined;
    if (count > 1) {
      const reason = `is the union \`${describeType(type)}\`, and a column has one type`;
      return { reason, hint: `Use an optional field for each branch, or ${convert}.` };
    }
  }
  if (type.kind === "union" || isNull(type) || (type.kind === "record" && type.fields.length === 0))
    return { reason: "can hold no value", hint: `Give it a type with a value, or ${convert}.` };
  if (type.kind === "record" && around.includes(type)) {
    const reason = `holds \`${type.name}\` within itself, and SQL has no recursive types`;
    return { reason, hint: `Flatten it, or ${convert}.` };
  }
  const precision = type.kind === "leaf" ? (type.logical?.digits?.precision ?? 0) : 0;
  if (precision <= mostDigits) return undefined;
  const reason = `is a decimal of ${precision} digits, and SQL's have at most ${mostDigits}`;
  return { reason, hint: `Lower its \`precision\`, or ${convert}.` };
}
