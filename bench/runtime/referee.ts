import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { kafkaClassPath } from "../../src/local/kafka/jars.ts";
import { reapOnExit } from "../../src/local/reaper.ts";
import { benchPath, compiled } from "./install.ts";
import type { Series } from "./series.ts";

/** The names in Kafka of one contender's run. */
export interface Job {
  readonly group: string;
  readonly input: string;
  readonly outputs: readonly [valid: string, invalid: string];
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
    stop: () => void java.kill(),
  };
}
