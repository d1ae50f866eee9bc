import { checkShape, type ElementType, type Input, outputOf, typeNamed } from "./element-types.ts";
import type { TensorMessage } from "./open-inference-messages.ts";
import type { Tensor } from "./scorer.ts";

const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

export function messageOfInput({ name, type, shape, data }: Input): TensorMessage {
  const values = Array.from<unknown>(data).map((value) =>
    typeof value === "string" ? Buffer.from(value) : value,
  );
  return {
    name,
    datatype: type.openInference,
    shape: shape.map(BigInt),
    contents: { [type.contents]: values },
  };
}

/** A server may answer in either form: with typed `contents`, as MLServer does, or raw, as Triton does. */
export function outputOfMessage(message: TensorMessage, raw: Uint8Array | undefined): Tensor {
  const { name, datatype, contents } = message;
  const type = typeNamed("openInference", datatype, name);
  const shape = message.shape.map(Number);
  if (raw !== undefined && type.array !== undefined) {
    checkShape(`The output \`${name}\``, shape, raw.length / type.array.BYTES_PER_ELEMENT);
    // Copied, so that it is aligned. It is little-endian, as every platform of an image is but s390x.
    return { shape, data: new type.array(new Uint8Array(raw).buffer as never) };
  }
  const values = raw === undefined ? (contents?.[type.contents] ?? []) : unpacked(name, type, raw);
  const texts = type.kind === "string" && values.map((bytes) => textOf(name, bytes as Uint8Array));
  return outputOf(name, type, shape, texts || values);
}

/** A boolean is one byte, and each string follows its length in four. */
function unpacked(name: string, { kind }: ElementType, raw: Uint8Array): readonly unknown[] {
  if (kind === "boolean") return Array.from(raw, Boolean);
  const bytes = Buffer.from(raw);
  const values: Uint8Array[] = [];
  for (let at = 0; at < bytes.length; ) {
    const start = at + 4;
    at = start > bytes.length ? start : start + bytes.readUInt32LE(at);
    if (at > bytes.length) throw new Error(`The output \`${name}\` is cut short.`);
    values.push(bytes.subarray(start, at));
  }
  return values;
}

function textOf(name: string, bytes: Uint8Array): string {
  try {
    return utf8.decode(bytes);
  } catch {
    throw new Error(`The output \`${name}\` is not UTF-8 text. Have the model give it as uint8.`);
  }
}
