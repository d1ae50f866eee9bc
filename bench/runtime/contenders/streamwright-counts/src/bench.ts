import { avro, inlet, keyedState, outlet, streamlet, tumbling } from "streamwright";
import { Count, Metric } from "#schemas/bench";

/** Never run: the referee writes in its place. It shows that the input is keyed, so needs no repartitioning. */
export const Source = streamlet({
  outlets: { out: outlet(Metric, { key: "deviceId" }) },
  logic() {},
});

export const Windows = streamlet({
  inlets: { in: inlet(Metric, { key: "deviceId" }) },
  outlets: { out: outlet(Count, { key: "deviceId" }) },
  state: { counts: keyedState(avro<number>("int")) },
  logic({ inlets, outlets, state }) {
    inlets.in
      .window(tumbling("1 hour"), { time: (metric) => metric.timestamp })
      .aggregate(state.counts, { initial: () => 0, add: (count) => count + 1 })
      .map(({ key, start, value }) => ({ deviceId: key, timestamp: start, count: value }))
      .to(outlets.out);
  },
});

export const Totals = streamlet({
  inlets: { in: inlet(Metric, { key: "deviceId" }) },
  outlets: { out: outlet(Count, { key: "deviceId" }) },
  state: { counts: keyedState(avro<number>("int")) },
  logic({ inlets, outlets, state }) {
    inlets.in.forEach(({ deviceId, timestamp }) => {
      const count = (state.counts.get() ?? 0) + 1;
      state.counts.set(count);
      outlets.out.emit({ deviceId, timestamp, count });
    });
  },
});
