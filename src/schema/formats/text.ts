import type { Format } from "../format.ts";
import { misfit } from "../values/misfit.ts";
import { string } from "../values/scalars.ts";

export const textFormat: Format = {
  label: "plain text",
  isText: true,
  reads: "any-text",
  isMarked: false,
  valueType: ({ name }) => ({ kind: "leaf", name, scalar: string }),
  canonical: () => null,
  compare: () => [],
  async loadCodec() {
    const [{ decodeText }, { checkWellFormed }] = await Promise.all([
      import("../wire/input.ts"),
      import("../wire/output.ts"),
    ]);
    return {
      encoder: () => (record) => {
        if (typeof record !== "string") throw misfit("text", record);
        checkWellFormed(record);
        return Buffer.from(record);
      },
      decoder: () => decodeText,
    };
  },
};
