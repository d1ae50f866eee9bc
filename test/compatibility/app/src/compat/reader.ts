import { inlet, streamlet } from "streamwright";
import { Reading, Sample } from "#schemas/compat";
import { lines } from "./event.ts";

/** JSON that shows which values were a `bigint` or bytes. */
const show = (record: object) =>
  JSON.stringify(record, function (this: Record<string, unknown>, name, value) {
    const own = this[name];
    return own instanceof Uint8Array ? { bytes: [...own] } : typeof own === "bigint" ? `${own}n` : value;
  });

export const Reader = streamlet({
  inlets: { readings: inlet(Reading), samples: inlet(Sample) },
  outlets: { out: lines },
  logic({ inlets, outlets }) {
    inlets.readings.map(show).merge(inlets.samples.map(show)).to(outlets.out);
  },
});
