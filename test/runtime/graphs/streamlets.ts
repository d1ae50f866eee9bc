import { inlet, keyedState, outlet, streamlet, tumbling } from "../../../src/streamlet/index.ts";
import { Int, range } from "../../support/streamlets.ts";
import { Event, event, sum } from "../stateful.ts";
import { epoch } from "./rig.ts";

const keyed = { key: "id" } as const;

export const time = ({ at }) => at;

/** One event for each of so many seconds from the rig's start. */
export const eachSecond = (count: number, id = "x", from = 0) =>
  range(count, from).map((second) => event(id, epoch + second * 1000));

export const total = (events) => events.reduce(sum.add, 0);

export function relay(change = (each) => each, exactlyOnce = true) {
  return streamlet({
    inlets: { in: inlet(Event) },
    outlets: { out: outlet(Event, keyed) },
    exactlyOnce,
    logic: ({ inlets, outlets }) => inlets.in.map(change).to(outlets.out),
  });
}

export const oneKey = (each) => ({ ...each, id: "all" });

export function sums(stream, size, state, options = {}) {
  return stream
    .window(tumbling(size), { time, ...options })
    .aggregate(state, sum)
    .map(({ key, start, value }) => event(key, +start, value));
}

/** Sums up its inlet `in`, and `other` if it has that. */
export function summer(size, { change = (each) => each, other = false, options = {} } = {}) {
  return streamlet({
    inlets: { in: inlet(Event, keyed), ...(other && { other: inlet(Event, keyed) }) },
    outlets: { out: outlet(Event, keyed) },
    state: { total: keyedState(Int) },
    logic: ({ inlets, outlets, state }) =>
      sums(other ? inlets.in.merge(inlets.other) : inlets.in, size, state.total, options)
        .map(change)
        .to(outlets.out),
  });
}

/** `first` reads the topic `in` and writes `mid`, which `second` reads to write `out`. */
export const chain = (first, second) => ({
  first: { code: first, ports: { in: "in", out: "mid" } },
  second: { code: second, ports: { in: "mid", out: "out" } },
});
