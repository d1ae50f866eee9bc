import { keyedState, param, sessions, sliding, streamlet, tumbling } from "streamwright";
import { Members } from "#schemas/compat";
import { byBucket, byKey, type Event, eventTime, lines, listing, windowLine } from "./event.ts";

const members = keyedState(Members);

export const Windows = streamlet({
  inlets: { in: byKey, shuffled: byBucket },
  outlets: { out: lines, reports: lines },
  state: {
    tumbling: members,
    sliding: members,
    sessions: members,
    updates: members,
    complete: members,
    buckets: members,
  },
  logic({ inlets, outlets, state }) {
    const options = (label: string) => ({
      ...eventTime,
      late: { emit: ({ n }: Event) => outlets.out.emit(`late-${label} ${n}`) },
    });
    inlets.in.map(({ n }) => `seen ${n}`).to(outlets.out);
    inlets.shuffled.map(({ n }) => `shuffled ${n}`).to(outlets.out);
    for (const [label, stream, windows, output] of [
      ["tumbling", inlets.in, tumbling("40 seconds"), "append"],
      ["sliding", inlets.in, sliding("40 seconds", "10 seconds"), "append"],
      ["updates", inlets.in, tumbling("40 seconds"), "update"],
      ["buckets", inlets.shuffled, tumbling("40 seconds"), "append"],
    ] as const) {
      stream
        .window(windows, options(label))
        .aggregate(state[label], { ...listing, output })
        .map(windowLine(label))
        .to(outlets.out);
    }
    inlets.in
      .window(sessions("12 seconds"), options("sessions"))
      .aggregate(state.sessions, { ...listing, merge: (a, b) => ({ numbers: [...a.numbers, ...b.numbers] }) })
      .map(windowLine("sessions"))
      .to(outlets.out);
    inlets.in
      .window(tumbling("1 day"), eventTime)
      .aggregate(state.complete, { ...listing, output: "complete" })
      .map(windowLine("complete"))
      .to(outlets.reports);
  },
});

/** While it is paused, records pile up in its repartition topic. */
export const Backlog = streamlet({
  inlets: { in: byBucket },
  outlets: { out: lines },
  params: { paused: param.boolean({ default: false }) },
  state: { buckets: members },
  logic({ inlets, outlets, params, state }) {
    if (params.paused) inlets.in.pause();
    inlets.in
      .window(tumbling("40 seconds"), eventTime)
      .aggregate(state.buckets, listing)
      .map(windowLine("backlog"))
      .to(outlets.out);
  },
});
