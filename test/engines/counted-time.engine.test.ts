import { describe, expect, test } from "vitest";
import { flinkSql, sparkSql } from "../../src/engines/index.ts";
import { inlet, outlet, param } from "../../src/streamlet/index.ts";
import { connect } from "../log/helpers.ts";
import { useKafka } from "../support/kafka.ts";
import { append, bind, decoded, encoded, hasEngine, launch, schemaOf, timestamp } from "./support/jobs.ts";

const Call = schemaOf("cdr.Call", { timestamp: "long", user: "string" });
const Minute = schemaOf("Minute", { since: "long", calls: "long" });
const Timed = schemaOf("Timed", { timestamp: "long", rowtime: timestamp, note: "string" });

// Each `timed` has a quote that only the engine's own forms of string and comment explain.
const engines = {
  flink: {
    define: flinkSql,
    minutes: `SELECT UNIX_TIMESTAMP(CAST(window_start AS STRING)) AS since, COUNT(*) AS calls
      FROM TUMBLE(TABLE coarse, DESCRIPTOR(rowtime), INTERVAL '1' MINUTE) GROUP BY window_start, window_end`,
    timed: "SELECT `timestamp`, rowtime, // it's\n :note || E'\\' :note' AS note FROM fine",
  },
  spark: {
    define: sparkSql,
    minutes: `SELECT unix_seconds(window.start) AS since, COUNT(*) AS calls
      FROM coarse GROUP BY window(rowtime, '1 minute')`,
    timed: "SELECT timestamp, rowtime, -- goes on\\\n it's\n :note || '\\' :note' AS note FROM fine",
  },
};

for (const name of ["flink", "spark"] as const) {
  describe.skipIf(!(await hasEngine(name)))(`on ${name}`, () => {
    const kafka = useKafka();

    test("a plain long is the event time, and one that is no time follows `on-error`", async () => {
      const { define, ...sql } = engines[name];
      const streamlet = define({
        inlets: { coarse: inlet(Call), fine: inlet(Call) },
        outlets: { minutes: outlet(Minute), timed: outlet(Timed) },
        params: { note: param.string() },
        watermarks: {
          coarse: { time: "timestamp", unit: "seconds", lateness: "5 s" },
          fine: { time: "timestamp", unit: "milliseconds" },
        },
        sql,
      });
      const binding = bind(streamlet, kafka.address, {
        params: { note: "o'clock" },
        onError: { action: "skip" },
      });
      const { inlets, outlets } = binding;
      const log = await connect(kafka.address);
      const calls = (times: bigint[]) => times.map((timestamp) => encoded(Call, { timestamp, user: "" }));
      const noon = 1_750_000_020n;
      const times = [-1n, noon * 1000n + 1n, 253_402_300_799_999n];
      await append(
        log,
        inlets.coarse!.topic,
        calls([noon + 59n, noon * 1000n, noon, noon + 60n, noon + 600n]),
      );
      await append(log, inlets.fine!.topic, [
        encoded(Call, { timestamp: 0n, user: "" }, { value: Uint8Array.of(0x80) }),
        ...calls([-(2n ** 63n), ...times, 253_402_300_800_000n]),
      ]);

      const run = await launch(streamlet, binding, { bounded: true });
      await run.succeeds();

      const minutes = await decoded(log, outlets.minutes!.topic, Minute);
      expect(minutes.toSorted((a, b) => Number(a.since - b.since)).slice(0, 2)).toEqual([
        { since: noon, calls: 2n },
        { since: noon + 60n, calls: 1n },
      ]);
      expect(await decoded(log, outlets.timed!.topic, Timed)).toEqual(
        times.map((timestamp) => ({
          timestamp,
          rowtime: new Date(Number(timestamp)),
          note: "o'clock' :note",
        })),
      );
      expect(run.output()).toContain("`timestamp` holds 1750000020000 seconds, which is not in the years");
      expect(run.output().match(/It is skipped\./g)).toHaveLength(4);
      for (const { deadLetters } of Object.values(inlets))
        expect(await log.partitions(deadLetters)).toBeUndefined();
    });
  });
}
