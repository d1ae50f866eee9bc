import { testStreamlet } from "streamwright/testkit";
import { expect, test } from "vitest";
import type { Tariff } from "#schemas/calls";
import { TariffAggregator } from "../src/main/typescript/calls/aggregator.ts";
import { CallEnricher } from "../src/main/typescript/calls/enricher.ts";

// These start Kafka and the real engine, and the first run on a machine fetches them.
const slow = { timeout: 600_000 };

/** So many seconds after noon. */
const at = (second: number) => new Date(Date.parse("2025-06-01T12:00:00Z") + second * 1000);
const call = (id: string, second: number) => ({ id, caller: "555-0100", duration: 30, endedAt: at(second) });

test("Flink joins a call to its charge, if that is in time", slow, async () => {
  await using enricher = await testStreamlet(CallEnricher, { params: { within: "1 minute" } });

  await Promise.all([
    enricher.inlets.calls.send(call("charged", 0), call("never charged", 1), call("charged late", 2)),
    enricher.inlets.charges.send(
      { callId: "charged", tariff: "Family", amount: "0.09", chargedAt: at(60) },
      { callId: "charged late", tariff: "Family", amount: "0.09", chargedAt: at(63) },
    ),
  ]);

  expect(enricher.outlets.out.values).toEqual([{ ...call("charged", 0), tariff: "Family", amount: "0.09" }]);
});

test("Spark reports a window once a call is `lateness` past its end", slow, async () => {
  const params = { window: "1 minute", lateness: "10 seconds" };
  await using aggregator = await testStreamlet(TariffAggregator, { params });
  const charged = (second: number, tariff: Tariff, amount: string) => ({
    ...call("a", second),
    tariff,
    amount,
  });

  await aggregator.inlets.calls.send(
    charged(59, "Family", "0.10"),
    charged(20, "Prepaid", "1.00"),
    charged(0, "Family", "0.20"),
    charged(71, "Family", "5.00"),
  );

  expect(aggregator.outlets.out.values.sort((a, b) => a.tariff.localeCompare(b.tariff))).toEqual([
    { windowStart: at(0), tariff: "Family", calls: 2n, duration: 60n, revenue: "0.30" },
    { windowStart: at(0), tariff: "Prepaid", calls: 1n, duration: 30n, revenue: "1.00" },
  ]);
});
