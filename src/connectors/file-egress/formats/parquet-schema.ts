import type { SchemaElement } from "hyparquet-writer";
import type { DataType } from "../../../streamlet/index.ts";
import { isOptional, withoutNull } from "../../data-types.ts";
import { type Fields, fieldsOf } from "./columns.ts";
import { scalarOf } from "./parquet-scalars.ts";

/** A column or a group of them. */
export interface Node {
  readonly name: string;
  /** Its own, then those beneath it, depth first. */
  readonly elements: readonly SchemaElement[];
  /** Gives what the library takes, and adds the memory that this needs to `stats`. */
  convert(value: unknown, stats: RowStats): unknown;
}

export interface RowStats {
  weight: number;
  hasNegativeZero: boolean;
}

type Shape = Pick<Node, "convert"> & {
  readonly element: Omit<SchemaElement, "name">;
  readonly beneath: readonly SchemaElement[];
};

/** About what the engine takes for a value and its place in a list or an object. */
const valueOverhead = 40;

/** `within` are the records around it, and `path` is its place as messages give it. */
export function nodeOf(name: string, given: DataType, path: string, within: readonly DataType[]): Node {
  const optional = isOptional(given);
  const { element, beneath, convert } = shapeOf(withoutNull(given), path, within);
  return {
    name,
    elements: [{ ...element, name, repetition_type: optional ? "OPTIONAL" : "REQUIRED" }, ...beneath],
    convert(value, stats) {
      stats.weight += valueOverhead;
      return optional && value === null ? null : convert(value, stats);
    },
  };
}

function shapeOf(type: DataType, path: string, within: readonly DataType[]): Shape {
  if (type.kind === "array") {
    const item = nodeOf("element", type.items, path, within);
    return {
      element: { converted_type: "LIST", logical_type: { type: "LIST" }, num_children: 1 },
      beneath: [{ name: "list", repetition_type: "REPEATED", num_children: 1 }, ...item.elements],
      convert: (items, stats) => (items as unknown[]).map((each) => item.convert(each, stats)),
    };
  }
  if (type.kind === "map") {
    const key = nodeOf("key", { kind: "string", toJson: JSON.stringify }, path, within);
    const value = nodeOf("value", type.values, path, within);
    return {
      element: { converted_type: "MAP", logical_type: { type: "MAP" }, num_children: 1 },
      beneath: [
        { name: "key_value", repetition_type: "REPEATED", num_children: 2 },
        ...key.elements,
        ...value.elements,
      ],
      convert: (map, stats) =>
        Object.entries(map as Fields).map(([k, v]) => ({
          key: key.convert(k, stats),
          value: value.convert(v, stats),
        })),
    };
  }
  const children = fieldsOf(type, within)?.map(({ name, type: held }) =>
    nodeOf(name, held, `${path}.${name}`, [...within, type]),
  );
  if (children !== undefined) {
    return {
      element: { num_children: children.length },
      beneath: children.flatMap(({ elements }) => elements),
      convert: (record, stats) =>
        Object.fromEntries(
          children.map(({ name, convert }) => [name, convert((record as Fields)[name], stats)]),
        ),
    };
  }
  const { convert, ...element } = scalarOf(type);
  return {
    element,
    beneath: [],
    convert(value, stats) {
      const stored = convert === undefined ? value : convert(value as never, path);
      if (typeof stored === "string") stats.weight += 2 * stored.length;
      else if (stored instanceof Uint8Array) stats.weight += 4 * valueOverhead + stored.length;
      else if (Object.is(stored, -0)) stats.hasNegativeZero = true;
      return stored;
    },
  };
}
