import { inlet, param, streamlet } from "streamwright";
import { Event, lines } from "./event.ts";

const picky = (exactlyOnce: boolean) =>
  streamlet({
    inlets: { in: inlet(Event) },
    outlets: { out: lines },
    params: { fixed: param.boolean({ default: false }) },
    exactlyOnce,
    logic({ inlets, outlets, params }) {
      inlets.in.forEach(({ n }) => {
        if (n % 5 === 0 && !params.fixed) throw new Error(`It refuses ${n}.`);
        outlets.out.emit(`passed ${n}`);
      });
    },
  });

export const Picky = picky(false);
export const PickyOnce = picky(true);

export const Positions = streamlet({
  inlets: { in: inlet(Event) },
  outlets: { out: lines },
  logic: ({ inlets, outlets }) =>
    inlets.in
      .withPosition()
      .map(({ position: { partition, offset, id } }) => `${partition} ${offset} ${id}`)
      .to(outlets.out),
});
