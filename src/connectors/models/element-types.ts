import type { Tensor as OnnxTensor } from "onnxruntime-web";
import type { Tensor, Tensors } from "./scorer.ts";

type TypedData = Exclude<Tensor["data"], readonly unknown[]>;

/** One type of a tensor's values, under the name that each system has for it. */
export interface ElementType {
  readonly onnx: OnnxTensor.Type;
  readonly openInference: string;
  readonly tensorFlow: string;
  readonly kind: "float" | "integer" | "bigint" | "boolean" | "string";
  /** Its field of the gRPC message `InferTensorContents`. */
  readonly contents: string;
  /** Absent for the two kinds that are plain arrays. */
  readonly array?: {
    new (source: never): TypedData;
    readonly name: string;
    readonly BYTES_PER_ELEMENT: number;
  };
}

const elementTypes: readonly ElementType[] = (
  [
    ["float32", "FP32", "DT_FLOAT", "float", "fp32", Float32Array],
    ["float64", "FP64", "DT_DOUBLE", "float", "fp64", Float64Array],
    ["int8", "INT8", "DT_INT8", "integer", "int", Int8Array],
    ["int16", "INT16", "DT_INT16", "integer", "int", Int16Array],
    ["int32", "INT32", "DT_INT32", "integer", "int", Int32Array],
    ["int64", "INT64", "DT_INT64", "bigint", "int64", BigInt64Array],
    ["uint8", "UINT8", "DT_UINT8", "integer", "uint", Uint8Array],
    ["uint16", "UINT16", "DT_UINT16", "integer", "uint", Uint16Array],
    ["uint32", "UINT32", "DT_UINT32", "integer", "uint", Uint32Array],
    ["uint64", "UINT64", "DT_UINT64", "bigint", "uint64", BigUint64Array],
    ["bool", "BOOL", "DT_BOOL", "boolean", "bool", undefined],
    ["string", "BYTES", "DT_STRING", "string", "bytes", undefined],
  ] as const
).map(([onnx, openInference, tensorFlow, kind, contents, array]) => ({
  onnx,
  openInference,
  tensorFlow,
  kind,
  contents,
  array,
}));

export interface Input extends Tensor {
  readonly name: string;
  readonly type: ElementType;
}

/** What an author's `features` gave, checked. */
export function inputsOf(tensors: Tensors): Input[] {
  return Object.entries(tensors).map(([name, tensor]) => {
    const { shape, data } = { ...tensor };
    const type = elementTypes.find(({ array, kind }) =>
      array ? data instanceof array : Array.isArray(data) && data.every((value) => typeof value === kind),
    );
    if (type === undefined || !Array.isArray(shape)) {
      throw new TypeError(
        `The input \`${name}\` must be \`{ shape, data }\`, with a typed array such as a Float32Array or a BigInt64Array as its data, or an array of strings or of booleans.`,
      );
    }
    checkShape(`The input \`${name}\``, shape, data.length);
    // An empty array is of both plain kinds. Text is by far the likelier.
    return {
      name,
      shape,
      data,
      type: !type.array && data.length === 0 ? typeNamed("onnx", "string", name) : type,
    };
  });
}

export function typeNamed(
  system: "onnx" | "openInference" | "tensorFlow",
  type: unknown,
  output: string,
): ElementType {
  const found = elementTypes.find((each) => each[system] === type);
  if (found !== undefined) return found;
  throw new Error(
    `The output \`${output}\` is of type ${type}, which is not supported. Have the model cast it.`,
  );
}

/** An output made of the plain values that a server sent. One that its type cannot hold is refused, not wrapped. */
export function outputOf(
  name: string,
  type: ElementType,
  shape: readonly number[],
  values: readonly unknown[],
): Tensor {
  checkShape(`The output \`${name}\``, shape, values.length);
  const wanted = type.kind === "float" || type.kind === "integer" ? "number" : type.kind;
  const refuse = (at: number): never => {
    const value = typeof values[at] === "bigint" ? values[at] : JSON.stringify(values[at]);
    throw new Error(`The output \`${name}\` is of type ${type.onnx}, but value ${at} is ${value}.`);
  };
  const stranger = values.findIndex((value) => typeof value !== wanted);
  if (stranger >= 0) refuse(stranger);
  if (type.array === undefined) return { shape, data: values as readonly string[] };
  const data = new type.array(values as never);
  const changed = type.kind === "float" ? -1 : values.findIndex((value, at) => value !== data[at]);
  return changed >= 0 ? refuse(changed) : { shape, data };
}

export function checkShape(subject: string, shape: readonly number[], length: number): void {
  const sound = shape.every((size) => Number.isInteger(size) && size >= 0);
  if (!sound || shape.reduce((product, size) => product * size, 1) !== length)
    throw new RangeError(`${subject} has the shape [${shape.join(", ")}], but a length of ${length}.`);
}
