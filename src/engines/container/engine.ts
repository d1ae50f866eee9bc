import { parseReference } from "../../blueprint/model/image-reference.ts";
import type { ContainerRuntime } from "../../streamlet/runtime-shape.ts";
import { type Engine, type Refusal, refusalsIn } from "../engine.ts";

export const container: Engine<ContainerRuntime> = {
  async verify(_shape, { image }, { inlets }) {
    const refusals = Object.entries(inlets)
      .filter(([, { start }]) => typeof start === "object")
      .map(
        ([inlet]): Refusal => ({
          code: "engine-unsupported-setting",
          message: `The inlet \`${inlet}\` of a container can \`start\` only at \`earliest\` or \`latest\`.`,
          hint: "Remove `start`, and move its group with `offsets --reset` before it first runs.",
        }),
      );
    try {
      parseReference(image);
      return refusals;
    } catch (thrown) {
      return [...refusals, ...refusalsIn(thrown)];
    }
  },
  install: async (...args) => (await import("./local-command.ts")).findCommand(...args),
  sources: async (runtime, project) => (await import("./program-files.ts")).programFiles(runtime, project()),
};
