import { messageOf, outage } from "../errors.ts";
import { inputsOf, typeNamed } from "./element-types.ts";
import { notFound } from "./errors.ts";
import type { ModelUpdate } from "./model-update.ts";
import type { Server } from "./remote.ts";
import { call, callForJson, modelPath } from "./rest.ts";
import type { Model, Tensors } from "./scorer.ts";
import { outputOfJson, valuesJson } from "./tensor-json.ts";

interface Answer {
  readonly outputs: readonly { name: string; datatype: string; shape: number[]; data: unknown }[];
}

export async function loadOverRest(update: ModelUpdate, server: Server): Promise<Model<Tensors, Tensors>> {
  const path = `/v2${modelPath(update)}`;
  // Its metadata first, because `ready` may give one status for a model that is loading and one that is unknown.
  await call(server, path).catch((thrown) => Promise.reject(notFound(thrown)));
  await call(server, `${path}/ready`).catch((cause) => {
    throw outage(`The server has it, but not ready. ${messageOf(cause)}`, cause);
  });
  return {
    async score(features) {
      const inputs = inputsOf(features).map((input) => {
        const { name, shape, type, data } = input;
        const head = JSON.stringify({ name, shape, datatype: type.openInference }).slice(0, -1);
        return `${head},"data":${valuesJson(input, [data.length])}}`;
      });
      const { outputs } = await callForJson<Answer>(server, `${path}/infer`, `{"inputs":[${inputs.join()}]}`);
      if (!Array.isArray(outputs)) throw new Error("The server's answer has no `outputs`.");
      return Object.fromEntries(
        outputs.map(({ name, datatype, shape, data }) => [
          name,
          outputOfJson(name, typeNamed("openInference", datatype, name), data, shape),
        ]),
      );
    },
  };
}
