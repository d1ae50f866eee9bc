import { avroType } from "./avro/schema.ts";
import type { Descriptors } from "./protobuf/descriptor.ts";
import { valueTypes } from "./protobuf/value-type.ts";
import type { SchemaDefinition } from "./schema.ts";
import { binary, string } from "./values/scalars.ts";
import type { ValueType } from "./values/type.ts";

export function valueTypeOf({ format, name, schema }: SchemaDefinition): ValueType {
  if (format === "text") return { kind: "leaf", name, scalar: string };
  if (format === "bytes") return { kind: "leaf", name, scalar: binary() };
  if (format === "protobuf") return valueTypes(schema as Descriptors)((schema as Descriptors).root);
  return avroType(schema);
}
