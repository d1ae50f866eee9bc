// The parts of the Open Inference protocol's gRPC messages that a scorer uses, as schemas for our own codec.
import type { Schema } from "../../streamlet/index.ts";

export interface TensorMessage {
  readonly name: string;
  readonly datatype: string;
  readonly shape: readonly bigint[];
  readonly contents: Readonly<Record<string, readonly unknown[]>> | null;
}

/** A request and its response number their fields alike. */
export interface InferMessage {
  readonly model: string;
  readonly version: string;
  readonly tensors: readonly TensorMessage[];
}

const one = (name: string, number: number, type: string) =>
  ({ name, number, type, label: type.startsWith(".") ? "optional" : "implicit" }) as const;
const many = (name: string, number: number, type: string) =>
  ({ name, number, type, label: "repeated", ...(!/^(?:\.|bytes)/.test(type) && { packed: true }) }) as const;

const model = [one("model", 1, "string"), one("version", 2, "string")];
const messages = Object.entries({
  ".ModelReadyRequest": model,
  ".ModelReadyResponse": [one("ready", 1, "bool")],
  ".ModelInferRequest": [...model, many("tensors", 5, ".Tensor")],
  ".ModelInferResponse": [...model, many("tensors", 5, ".Tensor"), many("raw", 6, "bytes")],
  ".Tensor": [
    one("name", 1, "string"),
    one("datatype", 2, "string"),
    many("shape", 3, "int64"),
    one("contents", 5, ".InferTensorContents"),
  ],
  ".InferTensorContents": [
    many("bool", 1, "bool"),
    many("int", 2, "int32"),
    many("int64", 3, "int64"),
    many("uint", 4, "uint32"),
    many("uint64", 5, "uint64"),
    many("fp32", 6, "float"),
    many("fp64", 7, "double"),
    many("bytes", 8, "bytes"),
  ],
}).map(([name, fields]) => ({ name, fields }));

function message<T>(name: string): Schema<T> {
  return {
    definition: { format: "protobuf", name, schema: { version: 1, root: `.${name}`, messages, enums: [] } },
  };
}

export const ReadyRequest = message<Omit<InferMessage, "tensors">>("ModelReadyRequest");
export const ReadyResponse = message<{ readonly ready: boolean }>("ModelReadyResponse");
export const InferRequest = message<InferMessage>("ModelInferRequest");
export const InferResponse = message<InferMessage & { readonly raw: readonly Uint8Array[] }>(
  "ModelInferResponse",
);
