import { avro, inlet, keyedState, outlet, streamlet, tumbling } from "streamwright";
import { Members } from "#schemas/compat";
import { byKey, Event, lines, listing, windowLine } from "./event.ts";

const rekeyed = (event: Event) => ({ ...event, key: `bucket-${event.n % 4}` });
const out = outlet(Event, { key: "key" });

export const Rekey = streamlet({
  inlets: { in: inlet(Event) },
  outlets: { out },
  logic: ({ inlets, outlets }) => inlets.in.map(rekeyed).to(outlets.out),
});

export const CountingRekey = streamlet({
  inlets: { in: byKey },
  outlets: { out },
  state: { counts: keyedState(avro<number>("int")) },
  logic: ({ inlets, outlets, state }) =>
    inlets.in.forEach((event) => {
      state.counts.set((state.counts.get() ?? 0) + 1);
      outlets.out.emit(rekeyed(event));
    }),
});

/** It takes an event's time for hours, so that no silence in a test lasts until the end of a window. */
export const Downstream = streamlet({
  inlets: { in: byKey },
  outlets: { out: lines },
  state: { windows: keyedState(Members) },
  logic({ inlets, outlets, state }) {
    const inSeconds = (date: Date) => new Date(date.getTime() / 3600);
    inlets.in.map(({ n }) => `seen ${n}`).to(outlets.out);
    inlets.in
      .window(tumbling("40 hours"), {
        time: ({ time }) => time * 3_600_000,
        idle: "2 seconds",
        maxJump: "30 days",
        late: { emit: ({ n }: Event) => outlets.out.emit(`late ${n}`) },
      })
      .aggregate(state.windows, listing)
      .map((result) => ({ ...result, start: inSeconds(result.start), end: inSeconds(result.end) }))
      .map(windowLine("window"))
      .to(outlets.out);
  },
});
