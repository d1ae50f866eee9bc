import {
  type AsyncBuffer,
  type FileMetaData,
  parquetMetadataAsync,
  parquetReadObjects,
  parquetSchema,
} from "hyparquet";
import { compressors } from "hyparquet-compressors";
import { Changed } from "../open-file.ts";
import {
  Incomplete,
  itemOf,
  type Position,
  type ReadContext,
  type Step,
  sentence,
  Unreadable,
} from "../reader.ts";
import { fieldsOf, member, valuesInPath } from "./columns.ts";
import { columnConverter, fieldFor } from "./parquet-rows.ts";
import { zoner } from "./time-zone.ts";

interface ParquetState {
  readonly rows: number;
}

/** How much of a row group is held as values at a time. */
const window = { rows: 131_072, bytes: 32 * 1024 * 1024 };

export async function* readParquet(
  reading: ReadContext,
  { state }: Position<ParquetState>,
): AsyncIterable<Step<ParquetState>> {
  const { file, codec } = reading;
  const buffer: AsyncBuffer = {
    byteLength: file.size,
    slice: async (start, end = file.size) => (await file.read(start, end)).buffer,
  };
  const metadata = await parquetMetadataAsync(buffer, { geoparquet: false }).catch((thrown) => {
    const message = `It has no Parquet footer that can be read, so it is unfinished or no Parquet file: ${sentence(thrown)}`;
    throw isDiskFault(thrown) ? thrown : new Incomplete(undefined, message);
  });
  const { columns, jsonOf } = layoutOf(metadata, reading);
  const options = {
    file: buffer,
    metadata: withoutMeanings(metadata),
    columns,
    compressors,
    utf8: false,
    useOffsetIndex: true,
    parsers: { timestampFromNanoseconds: (nanoseconds: bigint) => nanoseconds },
  };
  let rows = state?.rows ?? 0;
  let groupEnd = 0;
  for (const group of metadata.row_groups) {
    const size = Number(group.num_rows);
    const most = Math.min(window.rows, Math.ceil((size * window.bytes) / Number(group.total_byte_size)));
    for (groupEnd += size; rows < groupEnd; ) {
      const rowEnd = Math.min(groupEnd, rows + most);
      const values = await parquetReadObjects({ ...options, rowStart: rows, rowEnd }).catch((thrown) => {
        const place = `rows ${rows + 1} to ${rowEnd}`;
        throw isDiskFault(thrown)
          ? thrown
          : new Unreadable(place, `They cannot be decoded: ${sentence(thrown)}`);
      });
      if (values.length !== rowEnd - rows)
        throw new Unreadable(`row ${rows + 1}`, "The footer promises rows that are not there.");
      for (const row of values) {
        let json: string | undefined;
        const item = itemOf(`row ${++rows}`, "", () => {
          json = jsonOf(row);
          return codec.fromJson(json);
        });
        yield {
          item: { ...item, input: json ?? JSON.stringify(row, spelled) },
          offset: file.size,
          state: { rows },
        };
      }
      // Or they would stay alive beside the next ones.
      values.length = 0;
    }
  }
}

/** The columns to read, and how they make a record's JSON. */
function layoutOf(
  metadata: FileMetaData,
  { file, type, settings }: ReadContext,
): { columns: string[]; jsonOf: (row: Record<string, unknown>) => string } {
  const root = parquetSchema(metadata);
  const zoned = zoner(settings["time-zone"]);
  const constants = valuesInPath(file.path, type);
  const used = root.children.flatMap((column) => {
    const { name } = column.element;
    const field = fieldFor(column, root, fieldsOf(type));
    // The codec is shown the other columns' names, so that it notices one that is misspelt.
    if (field === undefined) constants.set(name, "null");
    else constants.delete(field.name);
    return field === undefined ? [] : { name, field, convert: columnConverter(column, field.type, zoned) };
  });
  const [first] = used;
  if (first === undefined) {
    const names = root.children.map(({ element }) => `\`${element.name}\``).join(", ");
    throw new Unreadable(undefined, `None of its columns (${names}) is a field of the outlet's schema.`);
  }
  const rest = [...constants].map(([name, json]) => `,${member(name, json)}`).join("");
  return {
    columns: used.map(({ name }) => name),
    jsonOf: (row) =>
      type.kind === "record"
        ? `{${used.map(({ name, field, convert }) => member(field.name, convert(row[name] as never)))}${rest}}`
        : first.convert(row[first.name] as never),
  };
}

/** So that hyparquet gives physical values and bare groups. */
function withoutMeanings(metadata: FileMetaData): FileMetaData {
  const schema = metadata.schema.map((element) =>
    element.logical_type?.type === "FLOAT16"
      ? element
      : { ...element, converted_type: undefined, logical_type: undefined },
  );
  return { ...metadata, schema };
}

function isDiskFault(thrown: unknown): boolean {
  return thrown instanceof Changed || (thrown instanceof Error && "syscall" in thrown);
}

function spelled(_key: string, value: unknown): unknown {
  if (value instanceof Uint8Array) return Buffer.from(value).toString("base64");
  return typeof value === "bigint" ? String(value) : value;
}
