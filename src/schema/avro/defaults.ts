import { entriesOf, forEachEntry, forEachItem } from "../values/compile.ts";
import { Misfit, misfit, within } from "../values/misfit.ts";
import { binary, int32, int64 } from "../values/scalars.ts";
import { type Fields, fieldOf, isFields, setField } from "../values/type.ts";
import { tagged } from "../values/unions.ts";
import { type AvroLeaf, type AvroType, describeType } from "./type.ts";

const quotedFloat = /^(?:NaN|[-+]?(?:Infinity|(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?))$/;

/** The value of a default as a schema spells it: the underlying type's JSON, with a character for each byte. */
export function defaultValue(type: AvroType, json: unknown): unknown {
  switch (type.kind) {
    case "leaf": {
      const base = baseValue(type, json);
      if (base === undefined) throw misfit(`of the type ${describeType(type)}`, json);
      return type.logical?.fromBase ? type.logical.fromBase(base) : base;
    }
    case "array": {
      const items: unknown[] = [];
      forEachItem(json, (item) => items.push(defaultValue(type.items, item)));
      return items;
    }
    case "map": {
      const map: Fields = {};
      forEachEntry(type, entriesOf(json), (key, value) =>
        setField(map, key, defaultValue(type.values, value)),
      );
      return map;
    }
    case "record": {
      if (!isFields(json)) throw misfit("an object", json);
      const record: Fields = {};
      for (const field of type.fields) {
        const given = fieldOf(json, field.name);
        try {
          setField(record, field.name, defaultValue(field.type, given === undefined ? field.default : given));
        } catch (thrown) {
          throw within(thrown, field.name);
        }
      }
      return record;
    }
    case "union":
      for (const branch of type.branches) {
        try {
          return tagged(type, branch, defaultValue(branch, json));
        } catch (thrown) {
          if (!(thrown instanceof Misfit)) throw thrown;
        }
      }
      throw misfit(`of the type ${describeType(type)}`, json);
  }
}

function baseValue(type: AvroLeaf, json: unknown): unknown {
  switch (type.base) {
    case "int":
      return int32.accepts(json) ? json : undefined;
    case "long": {
      const whole = Number.isInteger(json) || isQuoted(json, /^-?\d{16,19}$/);
      return whole && int64.accepts(BigInt(json as string)) ? BigInt(json as string) : undefined;
    }
    case "float":
    case "double":
      // Java reads any number in quotes here, so schemas that have them are in use.
      if (typeof json !== "number" && !isQuoted(json, quotedFloat)) return undefined;
      return type.base === "float" ? Math.fround(Number(json)) : Number(json);
    case "string":
      return typeof json === "string" ? json : undefined;
    case "bytes":
    case "fixed": {
      if (typeof json !== "string" || /[\u0100-\uffff]/.test(json)) return undefined;
      const bytes = new Uint8Array(Buffer.from(json, "latin1"));
      return binary(type.base === "fixed" ? type.size : undefined).accepts(bytes) ? bytes : undefined;
    }
    default:
      return type.scalar.accepts(json) ? json : undefined;
  }
}

/** Numbers that would not survive being stored as JSON are kept in quotes. */
function isQuoted(json: unknown, pattern: RegExp): boolean {
  return typeof json === "string" && pattern.test(json);
}
