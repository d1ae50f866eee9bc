import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { kafkaClassPath } from "../../src/local/kafka/jars.ts";
import { reapOnExit } from "../../src/processes/reaper.ts";
import { benchPath, compiled } from "./install.ts";
import type { Series } from "./series.ts";

/** The names in Kafka of one contender's run. */
export interface Job {
  readonly group: string;
  readonly input: string;
  readonly outputs: readonly [valid: string, invalid: string];
}

/** A run of a job with state. Its records come in rounds: a window's worth, or for `totals` one for each key. */
export interface CountJob {
  readonly kind: "windows" | "totals";
  readonly keys: number;
  readonly perRound: number;
  /** With a dot after it, this begins the names of its group and of all its topics. */
  readonly app: string;
  readonly group: string;
  readonly input: string;
  readonly output: string;
}

/** When every partition had a result of the last round, and when the last was appended, by the broker's clock. */
export interface CountTimes {
  readonly begunAt: number;
  readonly endedAt: number;
}

/** Loads, watches and checks with Java's client, which shares no code with ours. */
export interface Referee {
  create(topics: readonly string[]): Promise<void>;
  delete(topics: readonly string[]): Promise<void>;
  load(topic: string, records: number): Promise<void>;
  /** From the end offsets: nothing is read. */
  count(topics: readonly string[]): Promise<number>;
  /** Adds records to the input at a steady rate, and gives the microseconds that each took to come out. */
  probe(job: Omit<Job, "group">, records: number, perSecond: number): Promise<number[]>;
  /** Rejects if any output or commit is wrong. Gives the count of outputs over time, by the broker's clock. */
  check(job: Job): Promise<Series>;
  openFeed(job: CountJob): Promise<void>;
  /** Writes the job's next records in a transaction, and leaves it open. */
  hold(job: CountJob, records: number): Promise<void>;
  /** Commits that transaction, and gives the time. */
  release(job: CountJob): Promise<number>;
  /** By how many offsets the group's commits trail what has been released. */
  lag(job: CountJob): Promise<number>;
  /** Rejects unless the committed results are the true counts, each once. */
  checkCounts(job: CountJob): Promise<CountTimes>;
  /** Deletes the job's topics too. */
  closeFeed(job: CountJob): Promise<void>;
  stop(): void;
}

export async function startReferee(servers: string): Promise<Referee> {
  const classPath = await compiled(benchPath("referee"), await kafkaClassPath());
  // With the quick compiler alone, it does not go on compiling while a contender runs.
  const flags = ["-Xms512m", "-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"];
  const java = spawn("java", [...flags, "-Dlog4j2.level=OFF", "-cp", classPath, "Referee", servers], {
    stdio: ["pipe", "pipe", "inherit"],
  });
  reapOnExit(java, 1000);
  java.stdin.on("error", () => {});
  const answers = createInterface({ input: java.stdout })[Symbol.asyncIterator]();

  async function ask<T>(...words: readonly (string | number)[]): Promise<T> {
    java.stdin.write(`${words.join(" ")}\n`);
    const { value: answer = "The referee has died." } = await answers.next();
    if (!answer.startsWith("ok ")) throw new Error(answer.replace(/^failed /, ""));
    return JSON.parse(answer.slice("ok ".length));
  }

  return {
    create: (topics) => ask("create", ...topics),
    delete: (topics) => ask("delete", ...topics),
    load: (topic, records) => ask("load", topic, records),
    count: (topics) => ask("count", ...topics),
    probe: ({ input, outputs }, records, perSecond) => ask("probe", records, perSecond, input, ...outputs),
    async check({ group, input, outputs }) {
      const appended = await ask<[number, number][]>("check", group, input, ...outputs);
      let total = 0;
      return appended.map(([time, count]) => {
        total += count;
        return { time, total };
      });
    },
    openFeed: ({ input, kind, keys, perRound }) => ask("open-feed", input, kind, keys, perRound),
    hold: ({ input }, records) => ask("hold", input, records),
    release: ({ input }) => ask("release", input),
    lag: ({ input, group }) => ask("lag", input, group),
    checkCounts: ({ input, output }) => ask("check-counts", input, output),
    closeFeed: ({ input, app }) => ask("close-feed", input, `${app}.`),
    stop: () => void java.kill(),
  };
}
