import { outlet, param, streamlet } from "streamwright";
import { CallRecord } from "#schemas/callrecords";
import { type Random, seeded } from "./random.ts";

export const CallRecordGenerator = streamlet({
  description: "Makes up calls: a little out of order, and one in fifty invalid",
  outlets: { out: outlet(CallRecord, { key: "user" }) },
  params: {
    rate: param.double({ default: 10, description: "Calls a second; 0 for none" }),
    seed: param.int({ default: 1 }),
  },
  async logic({ outlets, params, clock, signal }) {
    const random = seeded(params.seed);
    let due = clock.now();
    while (params.rate > 0 && !signal.aborted) {
      await outlets.out.send(callOf(clock.now(), random));
      due += 1000 / params.rate;
      if (due > clock.now()) await clock.sleep(due - clock.now());
    }
  },
});

function callOf(now: number, random: Random): CallRecord {
  return {
    user: `555-0${random(100, 149)}`,
    other: `555-0${random(150, 199)}`,
    direction: random(0, 1) === 0 ? "Incoming" : "Outgoing",
    duration: BigInt(random(1, 50) === 1 ? -1 : random(5, 600)),
    timestamp: BigInt(Math.floor((now - random(0, 2000)) / 1000)),
  };
}
