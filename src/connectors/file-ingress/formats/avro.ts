import { orUndefined } from "../../../common/errors.ts";
import { avro, avroBlockDecoder, type BlockDecoder, codecOf, type Schema } from "../../../streamlet/index.ts";
import { itemOf, type Position, type ReadContext, type Step, sentence, Unreadable } from "../reader.ts";
import { decompressorOf, readBlock, readHeader } from "./avro-container.ts";

interface AvroState {
  /** Where the last block begins, and how many of its records have been read. */
  readonly block: number;
  readonly taken: number;
  /** In the whole file. */
  readonly records: number;
}

/** A container file, whose records are resolved from its schema to the outlet's. It may grow by whole blocks. */
export async function* readAvro(
  reading: ReadContext,
  { state }: Position<AvroState>,
): AsyncIterable<Step<AvroState>> {
  const { file } = reading;
  const header = await readHeader(file);
  const decompress = await decompressorOf(header.codec);
  const writer = attempt(undefined, "Its schema cannot be used.", () => avro(header.schema));
  const written = await codecOf(writer);
  const cut = await decoderOf(writer, reading);
  let { block, taken, records } = state ?? { block: header.end, taken: 0, records: 0 };
  while (block < file.size) {
    const { count, data, end } = await readBlock(file, block, header);
    const all = attempt(`byte ${block}`, "This block is damaged.", () => cut(decompress(data), count));
    for (const { bytes, decode } of all.slice(taken)) {
      const item = itemOf(`record ${++records}`, bytes, decode);
      // Without the file's schema, its bytes would mean nothing to anyone.
      const json = "error" in item ? orUndefined(() => written.toJson(written.decode(bytes))) : undefined;
      yield {
        item: { ...item, input: json ?? bytes },
        offset: end,
        state: { block, taken: ++taken, records },
      };
    }
    [block, taken] = [end, 0];
  }
}

/** Avro cannot be resolved to Protobuf, so there the fields are matched as those of JSON are. */
async function decoderOf(writer: Schema, { schema, codec }: ReadContext): Promise<BlockDecoder<unknown>> {
  if (["avro", "json"].includes(schema.definition.format)) return avroBlockDecoder(writer, schema);
  const [cut, { toJson }] = [await avroBlockDecoder(writer, writer), await codecOf(writer)];
  return (block, count) =>
    cut(block, count).map(({ bytes, decode }) => ({ bytes, decode: () => codec.fromJson(toJson(decode())) }));
}

function attempt<T>(place: string | undefined, complaint: string, work: () => T): T {
  try {
    return work();
  } catch (thrown) {
    throw new Unreadable(place, `${complaint} ${sentence(thrown)}`);
  }
}
