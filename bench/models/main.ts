// `npm run bench:models`: the method is in docs/performance.md.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { startBroker } from "../../src/local/kafka/broker.ts";
import { bareModel } from "./job.ts";
import { checkResults, replicaRate, streamwright } from "./replica.ts";

const target = 2000;
const { values } = parseArgs({ options: { records: { type: "string", default: "100000" } } });
const records = Number(values.records);
if (!Number.isInteger(records) || records < 1) throw new Error("`--records` takes a whole number.");
const warmUp = Math.ceil(records / 5);

const bare = await bareModel(warmUp, records, 10);
const scratch = mkdtempSync(join(tmpdir(), "streamwright-bench-"));
try {
  await streamwright(scratch, ["init", "app", "--template", "model-serving"]);
  const broker = await startBroker({ dataDir: join(scratch, "kafka"), onProgress: console.error });
  try {
    const trial = { folder: join(scratch, "app"), kafka: broker.address, warmUp, records };
    const { perSecond, results } = await replicaRate(trial);
    await checkResults(trial, results, bare);
    const whole = (figure: number): string => Math.round(figure).toLocaleString("en");
    const verdict = perSecond >= target ? "met" : "**missed**";
    console.log(
      "| One replica, records a second | The bare model | Ratio | Target |\n| --- | --- | --- | --- |",
    );
    console.log(
      `| ${whole(perSecond)} | ${whole(bare.perSecond)} | ${(perSecond / bare.perSecond).toFixed(2)} | at least ${whole(target)}: ${verdict} |`,
    );
    console.log(`\n${whole(results)} results were checked.`);
  } finally {
    await broker.stop();
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
