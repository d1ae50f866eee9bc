import { inputsOf, typeNamed } from "./element-types.ts";
import { notFound } from "./errors.ts";
import type { ModelUpdate } from "./model-update.ts";
import type { Server } from "./remote.ts";
import { callForJson, modelPath } from "./rest.ts";
import type { Model, Tensors } from "./scorer.ts";
import { outputOfJson, valuesJson } from "./tensor-json.ts";

type Signatures = Readonly<Record<string, { readonly outputs?: Record<string, { dtype: string }> }>>;

interface Metadata {
  readonly metadata: { readonly signature_def?: { readonly signature_def?: Signatures } };
}

export async function loadTensorFlow(
  update: ModelUpdate,
  server: Server & { readonly signature: string },
): Promise<Model<Tensors, Tensors>> {
  const path = `/v1${modelPath(update)}`;
  const { signature } = server;
  // A prediction has no types, nor the name of an only output.
  const { metadata } = await callForJson<Metadata>(server, `${path}/metadata`).catch((thrown) =>
    Promise.reject(notFound(thrown)),
  );
  const signatures = metadata?.signature_def?.signature_def ?? {};
  const declared = signatures[signature]?.outputs;
  if (declared === undefined) {
    const known = Object.keys(signatures).filter((name) => !name.startsWith("__"));
    throw new Error(
      `It has no signature \`${signature}\`. The parameter \`signature\` may be: ${known.join(", ")}.`,
    );
  }
  const types = Object.entries(declared).map(
    ([name, { dtype }]) => [name, typeNamed("tensorFlow", dtype, name)] as const,
  );
  return {
    async score(features) {
      // The columnar form, in which the inputs need not share their first dimension.
      const inputs = inputsOf(features).map(
        (input) => `${JSON.stringify(input.name)}:${valuesJson(input, input.shape)}`,
      );
      const request = `{"signature_name":${JSON.stringify(signature)},"inputs":{${inputs.join()}}}`;
      const { outputs } = await callForJson<{ outputs: Record<string, unknown> }>(
        server,
        `${path}:predict`,
        request,
      );
      return Object.fromEntries(
        types.map(([name, type]) => {
          const json = types.length === 1 ? outputs : outputs?.[name];
          if (json === undefined) throw new Error(`The server's answer lacks the output \`${name}\`.`);
          return [name, outputOfJson(name, type, json)];
        }),
      );
    },
  };
}
