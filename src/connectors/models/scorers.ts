// Only declarations, since verification imports them. Each loads its code when the streamlet starts.
import { type Param, param } from "../../streamlet/index.ts";
import { serverOf } from "./remote.ts";
import type { Scorer, Tensors } from "./scorer.ts";

type OnnxParams = { "model-folder": Param<string> };
type RemoteParams = {
  /** The server's address. Required. */
  url: Param<string>;
  token: Param<string>;
  timeout: Param<number>;
};
type TensorFlowParams = RemoteParams & { signature: Param<string> };

/**
 * Runs ONNX models in the streamlet's process. The application must install `onnxruntime-web`.
 * @example export const Risk = modelServer({ ...riskOptions, scorer: onnxScorer() });
 */
export function onnxScorer(): Scorer<Tensors, Tensors, OnnxParams> {
  return {
    params: {
      "model-folder": param.string({
        default: "src/main/resources",
        description: "The folder that a control record's `file` is in",
      }),
    },
    prepare: async () => (await import("./onnx-runtime.ts")).onnxRuntime(),
    load: async (update, { params }) => (await import("./onnx.ts")).loadOnnx(update, params["model-folder"]),
  };
}

/**
 * Calls a server of the Open Inference protocol, such as MLServer or KServe, over REST or gRPC as `url` says.
 * @example export const Risk = modelServer({ ...riskOptions, scorer: openInferenceScorer() });
 */
export function openInferenceScorer(): Scorer<Tensors, Tensors, RemoteParams> {
  return {
    ...remote(/(?:http|grpc)s?:\/\/.+/, "http://host:8080 for REST, or grpc://host:8081"),
    load: async (update, { params }) =>
      params.url.startsWith("grpc")
        ? (await import("./open-inference-grpc.ts")).loadOverGrpc(update, serverOf(params))
        : (await import("./open-inference-rest.ts")).loadOverRest(update, serverOf(params)),
  };
}

/**
 * Calls the REST API of TensorFlow Serving.
 * @example export const Risk = modelServer({ ...riskOptions, scorer: tensorFlowServingScorer() });
 */
export function tensorFlowServingScorer(): Scorer<Tensors, Tensors, TensorFlowParams> {
  const common = remote(/https?:\/\/.+/, "http://host:8501");
  const signature = param.string({ default: "serving_default", description: "The signature to call" });
  return {
    ...common,
    params: { ...common.params, signature },
    load: async (update, { params }) =>
      (await import("./tensorflow-serving.ts")).loadTensorFlow(update, serverOf(params)),
  };
}

/** The address is configuration and not part of a control record, so no record can send the token elsewhere. */
function remote(
  pattern: RegExp,
  example: string,
): Required<Omit<Scorer<Tensors, Tensors, RemoteParams>, "load">> {
  return {
    params: {
      url: param.string({ pattern, description: `The server, as in ${example}` }),
      token: param.string({ default: "", description: "A bearer token for the server" }),
      timeout: param.duration({ default: "10 seconds", description: "How long one call may take" }),
    },
    concurrency: 8,
    prepare: async ({ params }) => serverOf(params),
  };
}
