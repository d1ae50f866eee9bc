import { counted } from "../../../../common/text.ts";
import { isRecordError } from "../../../../streamlet/index.ts";
import { isOptional, withoutNull } from "../../../data-types.ts";
import { type ReadContext, sentence, Unreadable } from "../../reader.ts";
import { member } from "../columns.ts";
import { type CellReader, cellReader, type Dialect } from "./cells.ts";
import { Ambiguous } from "./conventions.ts";
import type { Header } from "./header.ts";
import type { Column, Slot } from "./layout.ts";
import { isNumeric } from "./numbers.ts";
import type { Cell } from "./rows.ts";
import { isTotal, type Tally, withRow } from "./totals.ts";

/** What is wrong with a row, and in which column if in one. */
export class RowFault extends Error {
  readonly column: Column | undefined;
  /** Whether the fault is that of the file or the configuration, so that the next rows would fail too. */
  readonly isGeneral: boolean;

  constructor(
    cause: unknown,
    column?: Column,
    isGeneral = cause instanceof Unreadable || cause instanceof Ambiguous,
  ) {
    super(sentence(cause), { cause });
    this.column = column;
    this.isGeneral = isGeneral;
  }
}

/** Makes records of the rows under a header. */
export class Table {
  tally: Tally = { rows: 0, sums: [] };
  readonly #reading: ReadContext;
  readonly #header: Header;
  readonly #readers: ReadonlyMap<Column, CellReader>;
  /** The members that every record has. */
  readonly #constants: readonly string[];
  readonly #quotesAll: boolean;
  readonly #fewestCells: number;
  readonly #numeric: readonly Column[];
  readonly #titles: readonly string[];
  /** Until that has been said. */
  #mayBeAllNull: boolean;

  constructor(reading: ReadContext, header: Header, dialect: Dialect, given: ReadonlyMap<string, string>) {
    const { columns, slots, unknown } = header.layout;
    const constants = new Map(given);
    // The codec is shown the other columns' names, so that it notices one that is misspelt.
    for (const title of unknown) constants.set(title, "null");
    for (const { field } of slots) constants.delete(field.name);
    this.#reading = reading;
    this.#header = header;
    this.#readers = new Map(columns.map((column) => [column, cellReader(column.field, dialect)]));
    this.#constants = [...constants].map(([name, json]) => member(name, json));
    this.#mayBeAllNull = slots.every(({ field }) => isOptional(field.type));
    this.#quotesAll = header.cells.every(({ quoted }) => quoted);
    this.#fewestCells = header.cells.findLastIndex(({ text }) => text.trim() !== "") + 1;
    this.#numeric = columns.filter(({ field }) => isNumeric(withoutNull(field.type)));
    this.#titles = header.cells.map(({ text }) => text.trim());
  }

  /** Undefined for a row that holds no record: an empty one, or the header again where files were joined. */
  read(written: readonly Cell[]): { record: unknown } | undefined {
    const { type, codec, file, logger } = this.#reading;
    const { layout } = this.#header;
    const titles = this.#titles;
    // Where everything is in quotes, they do not tell empty text from none.
    const cells =
      this.#quotesAll && written.every(({ quoted }) => quoted)
        ? written.map(({ text }) => ({ text, quoted: text !== "" }))
        : written;
    if (cells.every(isBlank)) {
      if (this.#mayBeAllNull && cells.length === titles.length) {
        logger.warn(
          `${file.path}: empty rows are passed over, though each could be a record whose fields are all null.`,
        );
        this.#mayBeAllNull = false;
      }
      return undefined;
    }
    if (titles.length > 1 && titles.every((title) => cells.some(({ text }) => text.trim() === title))) {
      if (titles.every((title, at) => cells[at]?.text.trim() === title)) return undefined;
      throw new RowFault(
        "The header comes again, in another order. Make a file of each table.",
        undefined,
        true,
      );
    }
    if (cells.length > titles.length || cells.length < this.#fewestCells) {
      // One column shows no delimiter, so the comma is only a guess.
      const other = titles.length === 1 ? ", or set `csv-delimiter`" : "";
      const cure =
        cells.length > titles.length ? ` Put quotes around a value that holds the delimiter${other}.` : "";
      throw new RowFault(
        `It has ${counted(cells.length, "cell")}, but the header has ${titles.length}.${cure}`,
      );
    }
    const values = new Map<Column, string | undefined>();
    const members = this.#membersOf(layout.slots, cells, values);
    const numbers = this.#numeric.map((column) => Number(values.get(column)) || 0);
    if (isTotal(this.tally, cells, numbers))
      throw new RowFault("It is the total of the rows above, and no record.");
    this.tally = withRow(this.tally, numbers);
    try {
      const json =
        type.kind === "record" ? `{${[...members, ...this.#constants]}}` : String([...values.values()]);
      return { record: codec.fromJson(json) };
    } catch (thrown) {
      if (!isRecordError(thrown)) throw thrown;
      const { field } = thrown;
      const column = layout.columns.find(
        ({ path }) => field === path || field?.startsWith(`${path}.`) || field?.startsWith(`${path}[`),
      );
      const isInTable =
        column !== undefined || layout.columns.some(({ path }) => path.startsWith(`${field}.`));
      throw new RowFault(thrown, column, type.kind === "record" && field !== undefined && !isInTable);
    }
  }

  #membersOf(
    slots: readonly Slot[],
    cells: readonly Cell[],
    values: Map<Column, string | undefined>,
  ): string[] {
    return slots.flatMap((slot) => {
      const { name, type } = slot.field;
      if ("slots" in slot) {
        const isNull = isOptional(type) && isEmpty(slot, cells);
        return member(name, isNull ? "null" : `{${this.#membersOf(slot.slots, cells, values)}}`);
      }
      try {
        const json = this.#readers.get(slot)?.(cells[slot.index] as Cell);
        values.set(slot, json);
        return json === undefined ? [] : member(name, json);
      } catch (thrown) {
        throw new RowFault(thrown, slot);
      }
    });
  }
}

function isBlank({ text, quoted }: Cell): boolean {
  return !quoted && text.trim() === "";
}

function isEmpty(slot: Slot, cells: readonly Cell[]): boolean {
  return "slots" in slot
    ? slot.slots.every((each) => isEmpty(each, cells))
    : isBlank(cells[slot.index] as Cell);
}
