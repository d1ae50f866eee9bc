import type { SchemaTree } from "hyparquet";
import type { DataField, DataType } from "../../../streamlet/index.ts";
import { withoutNull } from "../../data-types.ts";
import { Unreadable } from "../reader.ts";
import { member, plainName } from "./columns.ts";
import { type Convert, leafConverter } from "./parquet-values.ts";

type Group = Readonly<Record<string, unknown>>;
type Zoned = (wall: string) => string;

/** The field that a column fills: that of its very name, else one that is spelled alike and has no column of its own. */
export function fieldFor(
  column: SchemaTree,
  parent: SchemaTree,
  fields: readonly DataField[],
): DataField | undefined {
  const { name } = column.element;
  const isFree = (field: DataField): boolean =>
    !parent.children.some(({ element }) => element.name === field.name);
  return (
    fields.find((field) => field.name === name) ??
    fields.find(
      (field) => isFree(field) && [field.name, ...field.aliases].map(plainName).includes(plainName(name)),
    )
  );
}

/** A column's values as JSON for `target`. They come as bare groups, so lists and maps are recognised here. */
export function columnConverter(node: SchemaTree, target: DataType | undefined, zoned: Zoned): Convert {
  const wanted = target && withoutNull(target);
  if (node.element.repetition_type === "REPEATED")
    return listOf(valueConverter(node, itemsOf(wanted), zoned));
  const convert = valueConverter(node, wanted, zoned);
  return (value) => (value === null || value === undefined ? "null" : convert(value));
}

function valueConverter(node: SchemaTree, target: DataType | undefined, zoned: Zoned): Convert {
  const { element, children } = node;
  const [first] = children;
  if (first === undefined) return placed(leafConverter(element, target, zoned), node);
  const meaning = element.logical_type?.type ?? element.converted_type;
  const within = (child: SchemaTree, convert: Convert) => (group: Group) =>
    convert(group[child.element.name] as never);

  if (meaning === "LIST") {
    const [item, ...others] = first.children;
    // Older writers repeat the item itself, with no group around it.
    const isBare =
      item === undefined ||
      others.length > 0 ||
      ["array", `${element.name}_tuple`].includes(first.element.name);
    if (isBare) return within(first, columnConverter(first, target, zoned));
    return within(first, listOf(within(item, columnConverter(item, itemsOf(target), zoned))));
  }
  const [key, value] = first.children;
  if (meaning?.startsWith("MAP") && key !== undefined && value !== undefined) {
    const keyOf = within(key, columnConverter(key, { kind: "string", toJson: String }, zoned));
    const jsonOf = within(
      value,
      columnConverter(value, target?.kind === "map" ? target.values : undefined, zoned),
    );
    const entryOf = (entry: Group): string => `${keyOf(entry).replace(/^[^"].*/s, '"$&"')}:${jsonOf(entry)}`;
    return within(first, (entries: Group[]) => `{${entries.map(entryOf)}}`);
  }
  const members = children.map((child) => {
    const field = target?.kind === "record" ? fieldFor(child, node, target.fields) : undefined;
    const type = target?.kind === "map" ? target.values : field?.type;
    const jsonOf = within(child, columnConverter(child, type, zoned));
    return (group: Group) => member(field?.name ?? child.element.name, jsonOf(group));
  });
  return (group: Group) => `{${members.map((memberOf) => memberOf(group))}}`;
}

function itemsOf(type: DataType | undefined): DataType | undefined {
  return type?.kind === "array" ? withoutNull(type.items) : undefined;
}

function listOf(convert: Convert): Convert {
  return (items: never[]) => `[${items.map((item) => convert(item))}]`;
}

function placed(convert: Convert, { path }: SchemaTree): Convert {
  return (value) => {
    try {
      return convert(value);
    } catch (thrown) {
      throw thrown instanceof Unreadable
        ? new Unreadable(`column \`${path.join(".")}\``, thrown.message)
        : thrown;
    }
  };
}
