import { ByteWriter, ParquetWriter } from "hyparquet-writer";
import { sum } from "../../../common/numbers.ts";
import type { DataType } from "../../../streamlet/index.ts";
import { fieldsOf } from "./columns.ts";
import type { FileEncoder, Format } from "./format.ts";
import { nodeOf } from "./parquet-schema.ts";

type RowGroup = ParquetWriter["row_groups"][number];

/** Each part of a file is a row group. */
export function parquet(type: DataType): Format<unknown[]> {
  const fields = fieldsOf(type, []);
  const columns = fields?.map((field) => nodeOf(field.name, field.type, field.name, [type])) ?? [
    nodeOf("value", type, "value", []),
  ];
  const schema = [
    { name: "schema", num_children: columns.length },
    ...columns.flatMap(({ elements }) => elements),
  ];
  /** Bytes on disk for each byte in memory, in the last row group. */
  let shrinkage = 1;
  /** Columns to write without a dictionary, in which the library would take 0 and -0 for one value. */
  const plain = new Set<string>();

  function newFile(): FileEncoder<unknown[]> {
    const output = new ByteWriter();
    const writer = new ParquetWriter({ writer: output, schema, createdBy: "streamwright" });
    return {
      footerWeight: 0,
      estimate: (_rows, weight) => weight * shrinkage,
      encode(rows, weight, last) {
        if (rows.length > 0) {
          const columnData = columns.map(({ name }, at) => ({
            name,
            data: rows.map((row) => row[at]),
            ...(plain.has(name) && { encoding: "PLAIN" as const }),
          }));
          writer.write({ columnData, rowGroupSize: rows.length });
          this.footerWeight += weightOf(writer.row_groups.at(-1) as RowGroup);
          if (!last) shrinkage = output.index / weight;
        }
        if (last) writer.finish();
        const bytes = output.getBytes();
        // A fresh buffer, or each open file would keep one as large as its largest row group.
        Object.assign(output, new ByteWriter(), { offset: output.offset });
        return bytes;
      },
    };
  }

  return {
    newFile,
    rowOf(record) {
      const stats = { weight: 0, hasNegativeZero: false };
      const value = columns.map(({ name, convert }) => {
        const converted = convert(fields ? (record as Record<string, unknown>)[name] : record, stats);
        if (stats.hasNegativeZero) plain.add(name);
        stats.hasNegativeZero = false;
        return converted;
      });
      return { value, weight: stats.weight };
    },
  };
}

/** About what the library keeps of a row group: a description of each column, with its least and greatest value. */
function weightOf({ columns }: RowGroup): number {
  const bounds = columns.flatMap(({ meta_data: column }) => [
    column?.statistics?.min_value,
    column?.statistics?.max_value,
  ]);
  return sum(bounds.map((bound) => 300 + ((bound as { length?: number } | undefined)?.length ?? 0)));
}
