import { keyedState, streamlet } from "streamwright";
import { byKey, EventRecord, eventTime, lines } from "./event.ts";

const kept = keyedState(EventRecord);

export const Joins = streamlet({
  inlets: { left: byKey, right: byKey, table: byKey, lookups: byKey },
  outlets: { out: lines },
  state: { "inner-left": kept, "inner-right": kept, "outer-left": kept, "outer-right": kept, table: kept },
  logic({ inlets, outlets, state }) {
    const { time, ...patience } = eventTime;
    const options = (kind: "inner" | "outer") => ({
      within: "5 seconds" as const,
      ...patience,
      left: { state: state[`${kind}-left`], time },
      right: { state: state[`${kind}-right`], time },
    });
    for (const name of ["left", "right", "table"] as const)
      inlets[name].map(({ n }) => `seen-${name} ${n}`).to(outlets.out);
    inlets.left
      .join(inlets.right, options("inner"))
      .map(({ left, right }) => `inner ${left.n} ${right.n}`)
      .to(outlets.out);
    inlets.left
      .leftJoin(inlets.right, options("outer"))
      .map(({ left, right }) => `outer ${left.n} ${right?.n ?? "none"}`)
      .to(outlets.out);
    inlets.lookups
      .joinTable(
        inlets.table.map((row) => (row.n < 0 ? null : row)),
        state.table,
      )
      .map(({ key, right }) => `lookup ${key} ${right?.n ?? "none"}`)
      .to(outlets.out);
  },
});
