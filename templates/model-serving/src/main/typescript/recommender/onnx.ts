// Writes ONNX files, which are Protobuf, so that this application needs no Python. A real one exports its models
// from the tool that trains them. The numbers are those of the fields in onnx.proto.

export const elementType = { float32: 1, int64: 7 } as const;

export interface Graph {
  /** A dimension that is a name may have any size. */
  inputs: Record<string, { type: number; shape: (number | string)[] }>;
  outputs: Graph["inputs"];
  /** Matrices of floats. */
  weights: Record<string, number[][]>;
  steps: { operator: string; inputs: string[]; output: string }[];
}

export function onnxModel({ inputs, outputs, weights, steps }: Graph): Uint8Array {
  const graph = [
    ...steps.map((step) =>
      part(1, ...step.inputs.map((name) => text(1, name)), text(2, step.output), text(4, step.operator)),
    ),
    text(2, "model"),
    ...Object.entries(weights).map(([name, rows]) => part(5, matrix(name, rows))),
    ...Object.entries(inputs).map(([name, tensor]) => part(11, declaration(name, tensor))),
    ...Object.entries(outputs).map(([name, tensor]) => part(12, declaration(name, tensor))),
  ];
  const [formatVersion, operatorSet] = [8, 17];
  return Buffer.concat([integer(1, formatVersion), part(7, ...graph), part(8, integer(2, operatorSet))]);
}

function matrix(name: string, rows: number[][]): Uint8Array {
  const values = new Uint8Array(Float32Array.from(rows.flat()).buffer);
  const shape = [integer(1, rows.length), integer(1, values.length / 4 / rows.length)];
  return Buffer.concat([...shape, integer(2, elementType.float32), text(8, name), part(9, values)]);
}

function declaration(name: string, { type, shape }: Graph["inputs"][string]): Uint8Array {
  const sizes = shape.map((size) => part(1, typeof size === "string" ? text(2, size) : integer(1, size)));
  return Buffer.concat([text(1, name), part(2, part(1, integer(1, type), part(2, ...sizes)))]);
}

function integer(field: number, value: number): Uint8Array {
  return Uint8Array.of(field * 8, ...varint(value));
}

function text(field: number, value: string): Uint8Array {
  return part(field, Buffer.from(value));
}

function part(field: number, ...contents: Uint8Array[]): Uint8Array {
  const bytes = Buffer.concat(contents);
  return Buffer.concat([Uint8Array.of(field * 8 + 2, ...varint(bytes.length)), bytes]);
}

function varint(value: number): number[] {
  return value < 128 ? [value] : [128 + (value % 128), ...varint(Math.floor(value / 128))];
}
