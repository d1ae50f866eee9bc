// The exactly-once application under test. An order's sequence is its event time, in seconds.
import { avro, inlet, json, keyedState, outlet, streamlet, text, tumbling } from "streamwright";
import { Order, Part, partsOf } from "./stages.ts";

const JsonPart = json(Part);
const Count = avro<number>("int");

/** It fails on some orders after it has written their parts, which must then never be seen. */
export const SplitOnce = streamlet({
  inlets: { in: inlet(Order) },
  outlets: { out: outlet(JsonPart, { key: "key" }) },
  exactlyOnce: true,
  logic: ({ inlets, outlets }) =>
    inlets.in.forEach(async (order) => {
      for (const part of partsOf(order)) await outlets.out.send(part);
      if (order.key === "key-3" && order.sequence % 20 === 7) throw new Error("The order is spoilt.");
    }),
});

const time = ({ sequence }: { sequence: number }) => sequence * 1000;
const counting = { initial: () => 0, add: (count: number) => count + 1 };
/** So that records alone close windows, however long a fault or a busy machine holds up the load. */
const idle = "1 hour";

/** Each line of its output ends with its process id. */
export const Tally = streamlet({
  inlets: {
    in: inlet(JsonPart, { key: "key" }),
    orders: inlet(Order, { key: "key" }),
    shuffled: inlet(JsonPart, { key: ({ sequence }) => `bucket-${sequence % 16}` }),
  },
  outlets: { out: outlet(text()) },
  state: {
    counts: keyedState(Count),
    windows: keyedState(Count),
    buckets: keyedState(Count),
    orders: keyedState(Order),
    parts: keyedState(Part),
  },
  logic({ inlets, outlets, state }) {
    const signed = (...words: unknown[]) => [...words, process.pid].join(" ");
    inlets.in
      .map(({ key, sequence, part }) => {
        state.counts.set((state.counts.get() ?? 0) + 1);
        return signed("count", key, sequence, part, state.counts.get());
      })
      .to(outlets.out);
    for (const [parts, windows] of [
      [inlets.in, state.windows],
      [inlets.shuffled, state.buckets],
    ] as const) {
      parts
        .window(tumbling("20 seconds"), { time, idle })
        .aggregate(windows, counting)
        .map(({ key, start, value }) => signed("window", key, start.getTime() / 1000, value))
        .to(outlets.out);
    }
    inlets.orders
      .leftJoin(inlets.in, {
        within: "100 ms",
        idle,
        left: { state: state.orders, time },
        right: { state: state.parts, time },
      })
      .map(({ key, left, right }) => signed("join", key, left.sequence, right?.part ?? "none"))
      .to(outlets.out);
  },
});
