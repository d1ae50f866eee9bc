import { inlet, outlet, param } from "streamwright";
import { sparkSql } from "streamwright/engines";
import { ChargedCall, TariffTotals } from "#schemas/calls";

export const TariffAggregator = sparkSql({
  description: "Sums up the calls of each tariff, window by window",
  inlets: { calls: inlet(ChargedCall) },
  outlets: { out: outlet(TariffTotals, { key: "tariff" }) },
  params: {
    window: param.duration({ default: "1 minute", description: "The time that each report covers" }),
    // A call arrives when its charge does, so this must cover the enricher's `within`.
    lateness: param.duration({ default: "2 minutes", description: "How far out of order calls may be" }),
  },
  watermarks: { calls: { time: "endedAt", lateness: { param: "lateness" } } },
  trigger: "2 seconds",
  sql: {
    out: `
      SELECT window.start AS windowStart, tariff, COUNT(*) AS calls, SUM(duration) AS duration, SUM(amount) AS revenue
      FROM calls
      GROUP BY window(endedAt, :window), tariff`,
  },
});
