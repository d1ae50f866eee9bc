import { inlet, outlet, param } from "streamwright";
import { flinkSql } from "streamwright/engines";
import { CallRecord, Charge, ChargedCall } from "#schemas/calls";

// The bounds on time let Flink forget a call once its charge can no longer come.
export const CallEnricher = flinkSql({
  description: "Gives each call the tariff and the amount of its charge",
  inlets: { calls: inlet(CallRecord), charges: inlet(Charge) },
  outlets: { out: outlet(ChargedCall, { key: "caller" }) },
  params: {
    within: param.duration({ default: "1 minute", description: "How long after a call its charge may be" }),
  },
  watermarks: {
    calls: { time: "endedAt", lateness: "5 seconds" },
    charges: { time: "chargedAt", lateness: "5 seconds" },
  },
  sql: {
    out: `
      SELECT calls.id, calls.caller, calls.duration, calls.endedAt, charges.tariff, charges.amount
      FROM calls JOIN charges
        ON charges.callId = calls.id
        AND charges.chargedAt BETWEEN calls.endedAt AND calls.endedAt + :within`,
  },
});
