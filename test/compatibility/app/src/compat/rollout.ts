// Each line of output ends with ` by <signature>`, which tells the two versions' replicas apart.
import { avro, inlet, keyedState, param, streamlet, tumbling } from "streamwright";
import { Members } from "#schemas/compat";
import { byBucket, byKey, Event, eventTime, lines, listing, windowLine } from "./event.ts";

const params = { signature: param.string({ default: "" }) };

export const SignedRelay = streamlet({
  inlets: { in: inlet(Event) },
  outlets: { out: lines },
  params,
  logic: ({ inlets, outlets, params }) =>
    inlets.in.map(({ n }) => `relayed ${n} by ${params.signature}`).to(outlets.out),
});

export const SignedTally = streamlet({
  inlets: { in: byKey, shuffled: byBucket },
  outlets: { out: lines },
  params,
  state: { counts: keyedState(avro<number>("int")), buckets: keyedState(Members) },
  logic({ inlets, outlets, params, state }) {
    const counts = inlets.in.map(({ n }) => {
      state.counts.set((state.counts.get() ?? 0) + 1);
      return `count ${n} ${state.counts.get()}`;
    });
    inlets.shuffled
      .window(tumbling("400 seconds"), eventTime)
      .aggregate(state.buckets, listing)
      .map(windowLine("buckets"))
      .merge(counts)
      .map((line) => `${line} by ${params.signature}`)
      .to(outlets.out);
  },
});
