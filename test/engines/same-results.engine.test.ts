import fc from "fast-check";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { engineJars } from "../../src/engines/jvm/jars.ts";
import { avro } from "../../src/schema/define.ts";
import { connect } from "../log/helpers.ts";
import { tempFolder } from "../support/files.ts";
import { uniqueName, useKafka } from "../support/kafka.ts";
import { runLocal } from "../support/local-run.ts";
import { expectCleanStop } from "../templates/support.ts";
import { append, decoded, encoded, hasEngine, recordOf, timestamp } from "./support/jobs.ts";

const call = recordOf("Call", { caller: "string", duration: "int", endedAt: timestamp });
const total = recordOf("Total", {
  caller: "string",
  since: timestamp,
  calls: "long",
  talked: "long",
  longest: "int",
});
const runtimes = ["typescript", "flink", "spark"];
const [minute, partitions, start] = [60_000, 3, Date.UTC(2025, 5, 1, 23, 50)];

const streamlets = `
import { avro, inlet, keyedState, outlet, streamlet, tumbling } from "streamwright";
import { flinkSql, sparkSql } from "streamwright/engines";

const [Call, Total] = [avro(${JSON.stringify(call)}), avro(${JSON.stringify(total)})];
const outlets = { out: outlet(Total, { key: "caller" }) };
const ports = { inlets: { calls: inlet(Call) }, outlets, watermarks: { calls: { time: "endedAt", lateness: "30 s" } } };
const figures = "COUNT(*) AS calls, SUM(duration) AS talked, MAX(duration) AS longest";

export const typescript = streamlet({
  inlets: { calls: inlet(Call, { key: "caller" }) },
  outlets,
  state: { totals: keyedState(Total) },
  logic({ inlets, outlets, state }) {
    inlets.calls
      .window(tumbling("1 minute"), { time: (call) => call.endedAt, lateness: "30 s" })
      .aggregate(state.totals, {
        initial: () => ({ caller: "", since: new Date(0), calls: 0n, talked: 0n, longest: 0 }),
        add: (total, { duration }) => ({
          ...total,
          calls: total.calls + 1n,
          talked: total.talked + BigInt(duration),
          longest: Math.max(total.longest, duration),
        }),
      })
      .map(({ key, start, value }) => ({ ...value, caller: key, since: start }))
      .to(outlets.out);
  },
});

export const flink = flinkSql({
  ...ports,
  sql: {
    out: \`SELECT caller, window_start AS since, \${figures}
      FROM TUMBLE(TABLE calls, DESCRIPTOR(endedAt), INTERVAL '1' MINUTE) GROUP BY caller, window_start, window_end\`,
  },
});

export const spark = sparkSql({
  ...ports,
  sql: { out: \`SELECT caller, window.start AS since, \${figures} FROM calls GROUP BY caller, window(endedAt, '1 minute')\` },
});
`;

/** Twenty minutes of calls, each up to 29 seconds out of order, and many on the very edges of windows. */
function someCalls() {
  const draw = fc.record({
    caller: fc.constantFrom("ada", "Ada", "bjørn", "чайка", "o'neil", "555 0100", "😀"),
    duration: fc.integer({ min: 0, max: 7200 }),
    delay: fc.integer({ min: 0, max: 28 }),
    edge: fc.constantFrom(0, -1),
  });
  return fc.sample(draw, { seed: 8, numRuns: 3600, unbiased: true }).map(({ delay, edge, ...rest }, at) => ({
    ...rest,
    endedAt: new Date(start + (Math.floor(at / 3) - delay) * 1000 + edge),
  }));
}

function totalsOf(calls: ReturnType<typeof someCalls>) {
  const totals = new Map<string, any>();
  for (const { caller, duration, endedAt } of calls) {
    const since = new Date(Math.floor(endedAt.getTime() / minute) * minute);
    const id = `${since.getTime()} ${caller}`;
    const { calls = 0n, talked = 0n, longest = 0 } = totals.get(id) ?? {};
    totals.set(id, {
      caller,
      since,
      calls: calls + 1n,
      talked: talked + BigInt(duration),
      longest: Math.max(longest, duration),
    });
  }
  return [...totals.values()];
}

const inOrder = (totals: any[]) =>
  totals.toSorted((a, b) => a.since - b.since || (a.caller < b.caller ? -1 : 1));

describe.skipIf(!((await hasEngine("flink")) && (await hasEngine("spark"))))(
  "one windowed aggregation",
  () => {
    const kafka = useKafka();
    // On a new machine this outlasts the wait for `run-local` to be ready.
    beforeAll(() => Promise.all([engineJars("flink"), engineJars("spark")]));

    test("gives the same results in TypeScript, on Flink and on Spark, over input that is out of order", async () => {
      const app = uniqueName("app");
      const folder = tempFolder({
        "package.json": JSON.stringify({ name: app, type: "module" }),
        "src/totals.ts": streamlets,
        "blueprint.conf": `blueprint {
        topics.calls { managed = false, topic.name = ${app}.calls, consumers = [${runtimes.map((name) => `${name}.calls`)}] }
        ${runtimes.map((name) => `streamlets.${name} = totals.${name}, topics.${app}-${name}.producers = [${name}.out]`).join("\n")}
      }`,
        // Small, so that Spark's watermark moves while there is more to read.
        "local.conf": "streamwright.runtimes.spark.config.spark.streamwright.maxRecordsPerBatch = 600",
      });
      const log = await connect(kafka.address);
      const calls = someCalls();
      const closing = { caller: "", duration: 0, endedAt: new Date(start + 30 * minute) };
      const records = [...calls, ...Array(partitions).fill(closing)].map((value, at) =>
        encoded(avro(call), value, { partition: at % partitions }),
      );
      await append(log, { name: `${app}.calls`, partitions } as any, records);
      const expected = inOrder(totalsOf(calls));
      expect(expected.length).toBeGreaterThan(140);

      const run = await runLocal(folder, ["--kafka", kafka.address]);
      // TypeScript goes on by the clock, and so closes the last window too.
      const results = async (runtime: string) =>
        inOrder(await decoded(log, { name: `${app}-${runtime}` } as any, avro(total))).filter(
          ({ caller }) => caller !== "",
        );
      for (const runtime of runtimes) {
        const enough = async () =>
          expect((await results(runtime)).length, runtime).toBeGreaterThanOrEqual(expected.length);
        await vi.waitFor(enough, { timeout: 240_000, interval: 500 });
      }
      await expectCleanStop(run);

      for (const runtime of runtimes) expect(await results(runtime), runtime).toEqual(expected);
    });
  },
);
