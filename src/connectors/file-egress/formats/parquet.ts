import { ByteWriter, ParquetWriter } from "hyparquet-writer";
import type { DataType } from "../../../streamlet/index.ts";
import { fieldsOf } from "./columns.ts";
import type { FileEncoder, Format } from "./format.ts";
import { nodeOf } from "./parquet-schema.ts";

/** Each part that is taken of a file is a row group. */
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

  function newFile(): FileEncoder<unknown[]> {
    const output = new ByteWriter();
    const writer = new ParquetWriter({ writer: output, schema, createdBy: "streamwright" });
    let rows: unknown[][] = [];
    let weight = 0;
    return {
      add(row) {
        rows.push(row.value);
        weight += row.weight;
      },
      get weight() {
        return weight;
      },
      get pendingBytes() {
        return weight * shrinkage;
      },
      take(last) {
        if (rows.length > 0) {
          const columnData = columns.map(({ name }, at) => ({ name, data: rows.map((row) => row[at]) }));
          writer.write({ columnData, rowGroupSize: rows.length });
          if (!last) shrinkage = output.index / weight;
        }
        if (last) writer.finish();
        rows = [];
        weight = 0;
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
      const scales = { weight: 0 };
      const value = columns.map(({ name, convert }) =>
        convert(fields ? (record as Record<string, unknown>)[name] : record, scales),
      );
      return { value, weight: scales.weight };
    },
  };
}
