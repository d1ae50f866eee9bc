import { execFile } from "node:child_process";
import { setTimeout } from "node:timers/promises";
import { promisify } from "node:util";
import { connectKafka } from "../../src/log/kafka/kafka-log.ts";
import { installationPath } from "../../src/project/installation.ts";
import { startWorker } from "../runtime/worker.ts";
import { type Bare, model, visit } from "./job.ts";

export interface Trial {
  /** An application made from the template `model-serving`. */
  readonly folder: string;
  readonly kafka: string;
  readonly warmUp: number;
  readonly records: number;
}

interface Recommendation {
  readonly user: number;
  readonly ranking: readonly { readonly product: number; readonly score: number }[];
  readonly error: string | null;
}

const bin = installationPath("bin", "streamwright.js");
const longestSeconds = 45;

export async function streamwright(cwd: string, args: readonly string[], input = ""): Promise<string> {
  const running = promisify(execFile)(process.execPath, [bin, ...args], { cwd, maxBuffer: 1 << 29 });
  running.child.stdin?.end(input);
  return (await running).stdout;
}

/** Has one replica work off a backlog, and watches its output grow in Kafka from the end of the warm-up. */
export async function replicaRate({
  folder,
  kafka,
  warmUp,
  records,
}: Trial): Promise<{ perSecond: number; results: number }> {
  const total = warmUp + records;
  const visits = Array.from({ length: total }, (_, index) => JSON.stringify(visit(index)));
  const update = { name: "personal", data: Buffer.from(model).toString("base64") };
  await streamwright(folder, ["send", "visits", "--kafka", kafka], visits.join("\n"));
  await streamwright(folder, ["send", "models", "--kafka", kafka], JSON.stringify(update));

  const idle = ["visitors", "http-ingress", "trainer", "logger"].flatMap((name) => ["--scale", `${name}=0`]);
  const log = await connectKafka({ "bootstrap.servers": kafka }, { clientId: "bench", warn: console.error });
  const worker = startWorker(
    { program: process.execPath, args: [bin, "run-local", "--kafka", kafka, "--port", "0", ...idle] },
    folder,
  );
  try {
    const marks: { time: number; results: number }[] = [];
    for (let results = 0; results < total && Date.now() - worker.launchedAt < longestSeconds * 1000; ) {
      await setTimeout(50);
      worker.checkAlive();
      results = ((await log.partitions("recommendations")) ?? []).reduce((sum, { end }) => sum + end, 0);
      if (results >= warmUp) marks.push({ time: performance.now(), results });
    }
    const [first, last] = [marks[0], marks.at(-1)];
    if (!first || !last || first === last)
      throw new Error(`Too few results came to be timed.\n${worker.output()}`);
    return {
      perSecond: ((last.results - first.results) / (last.time - first.time)) * 1000,
      results: last.results,
    };
  } finally {
    await worker.stop();
    await log.close();
  }
}

/** Throws unless each result has the scores that the bare model gives. */
export async function checkResults({ folder, kafka }: Trial, count: number, { scores }: Bare): Promise<void> {
  const output = await streamwright(folder, [
    "tap",
    "recommendations",
    "--kafka",
    kafka,
    "--from-beginning",
    "--max",
    `${count}`,
  ]);
  for (const line of output.trimEnd().split("\n")) {
    const { user, ranking, error } = JSON.parse(line) as Recommendation;
    const due = scores[user] ?? [];
    const right = ranking.filter(({ product, score }) => Math.abs(score - (due[product] as number)) <= 0.001);
    if (error !== null || right.length !== due.length) throw new Error(`A result is wrong: ${line}`);
  }
}
