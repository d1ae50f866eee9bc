import { readFile } from "node:fs/promises";
import { resolve } from "node:path";
import type { Tensor as OnnxTensor } from "onnxruntime-web";
import { isInside } from "../../common/paths.ts";
import { oneAtATime } from "../../common/promises.ts";
import { messageOf } from "../errors.ts";
import { inputsOf, typeNamed } from "./element-types.ts";
import { notFound } from "./errors.ts";
import type { ModelUpdate } from "./model-update.ts";
import { onnxRuntime } from "./onnx-runtime.ts";
import type { Model, Tensor, Tensors } from "./scorer.ts";

/** Errors are thrown too, and its own log would print them again, outside ours. */
const quiet = { logSeverityLevel: 4 } as const;

/** All sessions of the WebAssembly build share one stack, on which a call keeps its arguments across awaits. */
const inTurn = oneAtATime();

export async function loadOnnx(update: ModelUpdate, folder: string): Promise<Model<Tensors, Tensors>> {
  const runtime = onnxRuntime();
  const bytes = await bytesOf(update, folder);
  const session = await inTurn(() => runtime.InferenceSession.create(bytes, quiet)).catch((cause) => {
    throw new Error(`ONNX Runtime cannot load it: ${reasonOf(cause)}`, { cause });
  });
  // The WebAssembly build fails a whole run that returns a sequence or a map, as scikit-learn's classifiers do.
  const outputs = session.outputMetadata.filter(({ isTensor }) => isTensor).map(({ name }) => name);
  return {
    async score(features) {
      const inputs = inputsOf(features);
      const { inputNames } = session;
      if (inputs.length !== inputNames.length || inputNames.some((name) => !Object.hasOwn(features, name))) {
        const [takes, given] = [inputNames, Object.keys(features)].map(
          (names) => `\`${names.join("`, `")}\``,
        );
        throw new Error(`The model takes ${takes}, but \`features\` gives ${given}.`);
      }
      const feeds = Object.fromEntries(
        inputs.map(({ name, type, data, shape }) => [name, new runtime.Tensor(type.onnx, data, shape)]),
      );
      const results = await inTurn(() => session.run(feeds, outputs, quiet)).catch((cause) => {
        throw new Error(reasonOf(cause), { cause });
      });
      return Object.fromEntries(outputs.map((name) => [name, tensorOf(name, results[name] as OnnxTensor)]));
    },
    close: () => inTurn(() => session.release()),
  };
}

async function bytesOf({ data, file }: ModelUpdate, folder: string): Promise<Uint8Array> {
  if (data && !file) return data;
  if (data || !file) throw new Error("Its record must have either `data` or `file`.");
  const path = resolve(folder, file);
  if (!isInside(folder, path))
    throw new Error(`Its \`file\` must be inside \`model-folder\`, which is ${resolve(folder)}.`);
  return readFile(path).catch((cause) => {
    throw notFound(cause, `Its \`file\` cannot be read: ${messageOf(cause)}`);
  });
}

function tensorOf(name: string, { type, dims, data }: OnnxTensor): Tensor {
  const isBoolean = typeNamed("onnx", type, name).kind === "boolean";
  return {
    shape: dims,
    data: isBoolean ? Array.from(data as Uint8Array, Boolean) : (data as Tensor["data"]),
  };
}

function reasonOf(thrown: unknown): string {
  return messageOf(thrown).replace(/^.*ERROR_CODE: \d+, ERROR_MESSAGE: /, "");
}
