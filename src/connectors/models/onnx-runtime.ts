import { createRequire } from "node:module";
import { resolve } from "node:path";
import { succeeds } from "../../common/errors.ts";

/** What is used of ONNX Runtime. Its own types are not imported, as an application may not have it. */
export interface OnnxRuntime {
  readonly env: { readonly wasm: { numThreads?: number } };
  readonly Tensor: new (type: string, data: unknown, dims: readonly number[]) => OnnxTensor;
  readonly InferenceSession: { create(model: Uint8Array, options: object): Promise<OnnxSession> };
}

export interface OnnxSession {
  readonly inputNames: readonly string[];
  readonly outputMetadata: readonly { readonly name: string; readonly isTensor: boolean }[];
  run(
    feeds: Record<string, OnnxTensor>,
    fetches: readonly string[],
    options?: object,
  ): Promise<Record<string, OnnxTensor>>;
  release(): Promise<void>;
}

export interface OnnxTensor {
  readonly type: string;
  readonly dims: readonly number[];
  readonly data: ArrayLike<unknown>;
}

/** The native one is faster, but its installation downloads files, so it is never the one to ask for. */
const packages = ["onnxruntime-node", "onnxruntime-web"];

let runtime: OnnxRuntime | undefined;

export function onnxRuntime(): OnnxRuntime {
  runtime ??= find();
  return runtime;
}

function find(): OnnxRuntime {
  // The application's folder first: a command that is installed elsewhere does not see its packages.
  for (const require of [resolve("package.json"), import.meta.url].map((from) => createRequire(from))) {
    const name = packages.find((each) => succeeds(() => require.resolve(each)));
    if (name === undefined) continue;
    const found = require(name) as OnnxRuntime;
    // Otherwise it starts a worker for each core of the host, whatever the pod's limit.
    found.env.wasm.numThreads ??= 1;
    return found;
  }
  throw new Error(
    "ONNX models need the package `onnxruntime-web`, which is not installed. Run `npm install onnxruntime-web` in the application's folder, then start or build it again.",
  );
}
