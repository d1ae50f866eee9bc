import type { Schema } from "../../streamlet/index.ts";

/**
 * A control record: it names the model to serve from now on.
 * @example const update: ModelUpdate = { name: "risk", version: "2", file: "risk-2.onnx" };
 */
export interface ModelUpdate {
  /** What results call the model, and its name on a remote server. */
  readonly name: string;
  readonly version?: string | null;
  /** An embedded model itself. */
  readonly data?: Uint8Array | null;
  /** In place of `data`: its path in the parameter `model-folder`. */
  readonly file?: string | null;
  /** Leave it out. A later release raises it for a record that this one would misread. */
  readonly formatVersion?: number;
}

export const formatVersion = 1;

/**
 * The schema of control records.
 * @example export const Models = httpIngress(ModelUpdate);
 */
export const ModelUpdate: Schema<ModelUpdate> = {
  // Not made by `avro()`, which would parse it in every application that imports any connector.
  definition: {
    format: "avro",
    name: "streamwright.ModelUpdate",
    schema: {
      type: "record",
      namespace: "streamwright",
      name: "ModelUpdate",
      fields: [
        { name: "formatVersion", type: "int", default: formatVersion },
        { name: "name", type: "string" },
        { name: "version", type: ["null", "string"], default: null },
        { name: "data", type: ["null", "bytes"], default: null },
        { name: "file", type: ["null", "string"], default: null },
      ],
    },
  },
};
