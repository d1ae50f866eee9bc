import { randomUUID } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { App, AppStreamlet } from "../../blueprint/model/app.ts";
import type { Program } from "../../engines/program.ts";
import type { Instance } from "../../local/hosts/host.ts";
import { launchProgram } from "../../local/hosts/launch-program.ts";
import { adopted } from "../../local/kafka/backend.ts";
import { type ManagedBroker, startBroker, whyNoManagedKafka } from "../../local/kafka/broker.ts";
import { localBinding } from "../../local/replicas/replicas.ts";
import type { Log, StoredRecord } from "../../log/log.ts";
import { failure } from "../../problems/problem.ts";
import { type Clusters, kafkaClusters } from "../../runtime/topics/clusters.ts";
import type { TopicEnvironment } from "../../runtime/topics/open-topic.ts";
import type { Binding } from "../../streamlet/binding.ts";
import type { LogEntry } from "../../streamlet/context.ts";

const linesShown = 20;

/** What a test of a process that is not ours stands on: real Kafka, a folder, and the process's log. */
export class TestEnvironment {
  readonly folder = mkdtempSync(join(tmpdir(), "streamwright-test-"));
  readonly logs: LogEntry[] = [];
  readonly #clusters: Clusters = kafkaClusters("streamwright-testkit", () => {});
  readonly #instances = new Set<Instance>();
  readonly topics: TopicEnvironment = { connect: this.#clusters.connect, warn: console.warn };
  #broker: ManagedBroker | undefined;
  #address = "";
  #closed: Promise<void> | undefined;

  /** Gives the lone streamlet's binding, with topics and groups that no other test on that broker has. */
  async open(app: App, kafka: string | undefined): Promise<Binding> {
    this.#address = kafka ?? (await this.#startBroker());
    const id = `test-${randomUUID().slice(0, 8)}`;
    const topics = app.topics.map((topic) => ({
      ...adopted(topic, { "bootstrap.servers": this.#address }),
      name: `${id}.${topic.name}`,
      // One each, so that a test can rely on the order of all records.
      partitions: 1,
    }));
    const streamlet = app.streamlets[0] as AppStreamlet;
    return localBinding({ ...app, id, topics }, streamlet, process.cwd(), join(this.folder, "volumes"));
  }

  get log(): Promise<Log> {
    return this.#clusters.connect({ "bootstrap.servers": this.#address });
  }

  /** All the committed records of a topic, which need not exist. */
  async records(topic: string): Promise<StoredRecord[]> {
    const log = await this.log;
    if ((await log.partitions(topic)) === undefined) return [];
    const all: StoredRecord[] = [];
    for await (const { records } of await log.read(topic, { from: "start", follow: false })) {
      for (const record of records) all.push(record);
    }
    return all;
  }

  launch(program: Program, streamlet: string): Instance {
    this.checkRunning();
    const instance = launchProgram(
      program,
      { streamlet, replica: 1 },
      this.folder,
      ({ level, time, message, fields }) =>
        this.logs.push({ ...fields, level, time, streamlet, msg: message }),
    );
    this.#instances.add(instance);
    return instance;
  }

  /** Why the process ended, with the end of what it logged from entry `since` on. */
  failure(reason: string, since = 0): Error {
    const entries = this.logs.slice(since);
    const errors = entries.filter(({ level }) => level === "error");
    const lines = (errors.length > 0 ? errors : entries).slice(-linesShown).map(({ msg }) => msg);
    return new Error([`The streamlet ended (${reason}).`, ...lines].join("\n"));
  }

  checkRunning(): void {
    if (this.#closed) throw new Error("The streamlet has stopped, so it takes no records.");
  }

  close(): Promise<void> {
    this.#closed ??= (async () => {
      for (const instance of this.#instances) instance.stop();
      await Promise.all([...this.#instances].map(({ ended }) => ended));
      await this.#clusters.close();
      await this.#broker?.stop();
      rmSync(this.folder, { recursive: true, force: true });
    })();
    return this.#closed;
  }

  async #startBroker(): Promise<string> {
    const obstacle = await whyNoManagedKafka();
    if (obstacle !== undefined) {
      throw failure(
        "managed-kafka-impossible",
        `This test needs Kafka, which cannot be started: ${obstacle}.`,
        {
          hint: 'Install Java 17 or later and Maven, or name a broker with the option `kafka: "host:port"`.',
        },
      );
    }
    this.#broker = await startBroker({ dataDir: join(this.folder, "kafka") });
    return this.#broker.address;
  }
}
