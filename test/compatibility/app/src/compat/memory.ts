import { avro, keyedState, streamlet, tumbling } from "streamwright";
import { Members, Tally } from "#schemas/compat";
import { byKey, lines, listing, windowLine } from "./event.ts";

/** A record on `remember` is added to each state, and sets its key's timer for its `time`. A negative one clears all. */
export const Memory = streamlet({
  inlets: { remember: byKey, recall: byKey },
  outlets: { out: lines },
  state: {
    lasting: keyedState(Tally),
    expiring: keyedState(avro<number>("int"), { ttl: "36 hours" }),
    hours: keyedState(Members),
  },
  logic({ inlets, outlets, state: { lasting, expiring, hours } }) {
    inlets.remember.forEach(({ n, time }) => {
      if (n < 0) {
        lasting.clear();
        lasting.clearTimer();
        expiring.clear();
      } else {
        const { total, numbers } = lasting.get() ?? { total: 2n ** 60n, numbers: [] };
        lasting.set({ total: total + BigInt(n), numbers: [...numbers, n] });
        lasting.setTimer(time * 1000);
        expiring.set(n);
      }
      outlets.out.emit(`seen ${n}`);
    });
    inlets.remember
      .window(tumbling("1 hour"))
      .aggregate(hours, listing)
      .map(windowLine("hour"))
      .to(outlets.out);
    inlets.recall
      .map(({ key, n }) => `recall-${n} ${key} ${lasting.get()?.total ?? "none"} ${expiring.get() ?? "none"}`)
      .to(outlets.out);
    lasting
      .timers()
      .map(({ key, at }) => `timer ${key} ${+at / 1000} ${lasting.get()?.numbers.join()}`)
      .to(outlets.out);
  },
});
