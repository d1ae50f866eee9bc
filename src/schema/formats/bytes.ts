import type { Format } from "../format.ts";
import { misfit } from "../values/misfit.ts";
import { binary } from "../values/scalars.ts";

const scalar = binary();

export const bytesFormat: Format = {
  label: "raw bytes",
  isText: false,
  reads: "anything",
  isMarked: false,
  valueType: ({ name }) => ({ kind: "leaf", name, scalar }),
  canonical: () => null,
  compare: () => [],
  loadCodec: async () => ({
    encoder: () => (record) => {
      if (!scalar.accepts(record)) throw misfit("a Uint8Array", record);
      return record as Uint8Array;
    },
    decoder: () => (bytes) => new Uint8Array(bytes),
  }),
};
