import type { Format } from "../format.ts";
import { misfit } from "../values/misfit.ts";
import { binary, string } from "../values/scalars.ts";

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

const anyBytes = binary();

export const bytesFormat: Format = {
  label: "raw bytes",
  isText: false,
  reads: "anything",
  isMarked: false,
  valueType: ({ name }) => ({ kind: "leaf", name, scalar: anyBytes }),
  canonical: () => null,
  compare: () => [],
  loadCodec: async () => ({
    encoder: () => (record) => {
      if (!anyBytes.accepts(record)) throw misfit("a Uint8Array", record);
      return record as Uint8Array;
    },
    decoder: () => (bytes) => new Uint8Array(bytes),
  }),
};
