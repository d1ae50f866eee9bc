import type { DataField, DataType } from "../../../../streamlet/index.ts";
import { withoutNull } from "../../../data-types.ts";
import { fieldsOf, plainName } from "../columns.ts";

export interface Column {
  readonly index: number;
  /** As the header has it. */
  readonly title: string;
  /** That of its field, such as `position.lat`. */
  readonly path: string;
  readonly field: DataField;
}

/** Where a field's value is: in one column, or for a record in those of its own fields. */
export type Slot = Column | { readonly field: DataField; readonly slots: readonly Slot[] };

/** How the cells under a header make a record. */
export interface Layout {
  readonly slots: readonly Slot[];
  readonly columns: readonly Column[];
  /** The titles that are no field's. */
  readonly unknown: readonly string[];
  /** Why it cannot be used, if it cannot. */
  readonly fault: string | undefined;
}

/** `given` has the fields that need no column. */
export function layoutOf(
  type: DataType,
  titles: readonly string[],
  given: ReadonlyMap<string, string>,
): Layout {
  const plainTitles = titles.map(plainName);
  const columns: Column[] = [];
  const missing: string[] = [];
  let fault: string | undefined;

  function indexOf(path: string, names: readonly string[], siblings: readonly string[]): number | undefined {
    const where = (fits: (at: number) => boolean): number[] => [...titles.keys()].filter(fits);
    const exact = where((at) => titles[at] === path);
    const wanted = names.map(plainName);
    const alike = (at: number): boolean =>
      wanted.includes(plainTitles[at] as string) && !siblings.includes(titles[at] as string);
    const [first, second] = exact.length > 0 ? exact : where(alike);
    if (second !== undefined)
      fault ??= `Columns ${(first as number) + 1} and ${second + 1} are both \`${path}\`. Rename one.`;
    return first;
  }

  function slotsOf(fields: readonly DataField[], prefix: string): Slot[] {
    const siblings = fields.map(({ name }) => prefix + name);
    return fields.flatMap((field): Slot[] => {
      const path = prefix + field.name;
      const index = indexOf(path, [path, ...field.aliases.map((alias) => prefix + alias)], siblings);
      if (index !== undefined) {
        const column = { index, title: titles[index] as string, path, field };
        const rival = columns.find((each) => each.index === index);
        if (rival !== undefined)
          fault ??= `The column \`${column.title}\` could be \`${rival.path}\` or \`${path}\`. Spell it as one.`;
        columns.push(column);
        return [column];
      }
      const inner = withoutNull(field.type);
      const missingBefore = missing.length;
      if (inner.kind === "record" && plainTitles.some((title) => title.startsWith(plainName(path)))) {
        const slots = slotsOf(inner.fields, `${path}.`);
        if (slots.length > 0) return [{ field, slots }];
      }
      missing.length = missingBefore;
      if (!field.omissible && !given.has(path)) missing.push(path);
      return [];
    });
  }

  const slots = slotsOf(fieldsOf(type), "");
  const unknown = titles.filter((title, at) => title !== "" && !columns.some(({ index }) => index === at));
  if (missing.length > 0) {
    const others = unknown.length > 0 ? ` Its other columns are ${quoted(unknown)}.` : "";
    fault ??= `The header has no column for ${quoted(missing)}.${others}`;
  }
  return { slots, columns, unknown, fault };
}

export function quoted(names: readonly string[]): string {
  const shown = names.slice(0, 12).map((name) => `\`${name.slice(0, 60)}\``);
  return shown.join(", ") + (names.length > shown.length ? " and more" : "");
}
