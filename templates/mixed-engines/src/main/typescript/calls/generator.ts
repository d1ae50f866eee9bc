import { randomInt, randomUUID } from "node:crypto";
import { outlet, param, streamlet } from "streamwright";
import { CallRecord, Charge, type Tariff } from "#schemas/calls";

const prices: { tariff: Tariff; centsAMinute: number }[] = [
  { tariff: "Prepaid", centsAMinute: 19 },
  { tariff: "Family", centsAMinute: 9 },
  { tariff: "Business", centsAMinute: 12 },
];

export const CallGenerator = streamlet({
  description: "Makes up calls, a little out of order, and a charge for each",
  outlets: { calls: outlet(CallRecord, { key: "caller" }), charges: outlet(Charge, { key: "callId" }) },
  params: { rate: param.double({ default: 10, description: "Calls a second; 0 for none" }) },
  async logic({ outlets, params, clock, signal }) {
    for (let due = clock.now(); params.rate > 0 && !signal.aborted; due += 1000 / params.rate) {
      const [call, charge] = callAndCharge(clock.now());
      await Promise.all([outlets.calls.send(call), outlets.charges.send(charge)]);
      await clock.sleep(Math.max(0, due + 1000 / params.rate - clock.now()));
    }
  },
});

function callAndCharge(now: number): [CallRecord, Charge] {
  const [id, subscriber, duration] = [randomUUID(), randomInt(100, 200), randomInt(5, 600)];
  const { tariff, centsAMinute } = prices[subscriber % prices.length];
  const amount = ((Math.ceil(duration / 60) * centsAMinute) / 100).toFixed(2);
  return [
    { id, caller: `555-0${subscriber}`, duration, endedAt: new Date(now - randomInt(2000)) },
    { callId: id, tariff, amount, chargedAt: new Date(now) },
  ];
}
