import { createRequire } from "node:module";
import { resolve } from "node:path";
import { succeeds } from "../../common/errors.ts";

/** Both packages have this API. Only its types are imported, as an application may have neither. */
type OnnxRuntime = typeof import("onnxruntime-web");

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
