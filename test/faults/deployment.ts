import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFailed, onTestFinished, vi } from "vitest";
import { bindingOf } from "../../src/blueprint/binding/binding.ts";
import { loadApp } from "../../src/engines/load-app.ts";
import type { LocalEvent } from "../../src/local/events/events.ts";
import { processHost } from "../../src/local/hosts/process-host.ts";
import { freePorts } from "../../src/local/kafka/free-ports.ts";
import { localBinding } from "../../src/local/replicas/replicas.ts";
import { connect } from "../log/helpers.ts";
import { tempFolder } from "../support/files.ts";
import { uniqueName } from "../support/kafka.ts";

export const until = <T>(check: () => T | Promise<T>, interval = 50) =>
  vi.waitFor(check, { timeout: 120_000, interval });

interface Blueprint {
  /** Exports of app/, by streamlet name. */
  readonly streamlets: Record<string, string>;
  readonly topics: Record<string, { topic?: object; [key: string]: unknown }>;
}

export type Deployment = Awaited<ReturnType<typeof deploy>>;
export type Replica = Awaited<ReturnType<Deployment["launch"]>>;

/**
 * Compiles and verifies an application of the streamlets in app/, as the command does. `config` is HOCON under
 * the root key. Its topics are named after `id`, so the same id deploys a new version on the same topics.
 */
export async function deploy(address: string, blueprint: Blueprint, config = "", id = uniqueName("faults")) {
  const topic = (name: string) => `${id}.${name}`;
  const streamlets = Object.entries(blueprint.streamlets).map(([name, code]) => [name, `app.${code}`]);
  const topics = Object.entries(blueprint.topics).map(([name, keys]) => [
    name,
    { ...keys, topic: { name: topic(name), ...keys.topic } },
  ]);
  const folder = tempFolder({
    "package.json": JSON.stringify({ name: id, version: "1.0.0" }),
    "blueprint.conf": JSON.stringify({
      blueprint: { streamlets: Object.fromEntries(streamlets), topics: Object.fromEntries(topics) },
    }),
    "local.conf": `streamwright {\n${config}\n}`,
  });
  cpSync(join(import.meta.dirname, "app"), join(folder, "src/app"), { recursive: true });
  const { app, code, problems } = await loadApp(folder, { purpose: "local", kafka: address });
  expect(problems.filter(({ severity }) => severity === "error")).toEqual([]);
  const log = await connect(address);
  const transcript: string[] = [];
  onTestFailed(() => console.error(transcript.slice(-100).join("\n")));

  /** Starts one process of a streamlet, which is killed when the test ends. */
  async function launch(streamlet: string) {
    const [port] = blueprint.streamlets[streamlet]!.endsWith("Ingress") ? await freePorts(1) : [];
    const logs: Extract<LocalEvent, { event: "log" }>[] = [];
    const instance = processHost(folder, (event) => {
      if (event.event !== "log") return;
      logs.push(event);
      transcript.push(`${event.time} ${streamlet} ${instance.pid} ${event.level} ${event.message}`);
    }).launch({
      id: { streamlet, replica: 1 },
      code: code.get(streamlet)!,
      binding: localBinding(app!, app!.streamlets.find(({ name }) => name === streamlet)!, folder, folder),
      port,
    });
    const { pid, ended } = instance;
    let running = true;
    void ended.then(() => {
      running = false;
    });
    const admin = async (path: string) => fetch(`${await instance.ready}${path}`);
    const replica = {
      streamlet,
      pid,
      logs,
      /** Resolves with how it failed, if it did. */
      ended,
      async ready() {
        const early = ended.then((how) => Promise.reject(new Error(`${streamlet} ended: ${how}`)));
        await Promise.race([instance.ready, early]);
      },
      healthy: async () => (await admin("/ready")).ok,
      metrics: async () => (await (await admin("/metrics")).text()).split("\n"),
      async metric(name: string) {
        const lines = await replica.metrics();
        return Number(lines.find((line) => line.split(/[ {]/)[0] === name)!.split(" ")[1]);
      },
      post: (record: object, headers = {}) =>
        fetch(`http://127.0.0.1:${port}`, { method: "POST", body: JSON.stringify(record), headers }),
      signal: (name: NodeJS.Signals) => void (running && process.kill(pid, name)),
      async kill() {
        replica.signal("SIGKILL");
        return ended;
      },
      /** By SIGTERM. It must still be running, and end well. */
      async stop() {
        expect(running, `${streamlet} is running`).toBe(true);
        instance.stop();
        expect(await ended, `how ${streamlet} failed`).toBeUndefined();
      },
    };
    onTestFinished(async () => void (await replica.kill()));
    return replica;
  }

  return {
    id,
    log,
    topic,
    launch,
    async start(streamlet: string) {
      const replica = await launch(streamlet);
      await replica.ready();
      return replica;
    },
    /** For a test that writes before any streamlet has started. */
    createTopics: () => log.ensureTopics(app!.topics.filter(({ managed }) => managed)),
    /** Resolves just after the next commit of the streamlet's inlet `in`. */
    async nextCommit(streamlet: string) {
      const { group, topic } = bindingOf(app!, streamlet).inlets.in!;
      const before = await log.committed(group, topic.name);
      await until(async () => expect(await log.committed(group, topic.name)).not.toEqual(before), 5);
    },
    /** Resolves when the streamlet has committed all that a topic holds; by default, that of its inlet `in`. */
    async caughtUp(streamlet: string, name?: string) {
      const { group, topic } = bindingOf(app!, streamlet).inlets.in!;
      await until(async () => {
        const committed = await log.committed(group, name ?? topic.name);
        const behind = (await log.partitions(name ?? topic.name))!.filter(
          ({ partition, end }) => end > (committed.find((each) => each.partition === partition)?.offset ?? 0),
        );
        expect(behind, `the partitions that ${streamlet} has not finished`).toEqual([]);
      });
    },
  };
}

/** One streamlet `s` between the topics `in` and `out`, which take these further keys. */
export function single(code: string, input = {}, output = {}): Blueprint {
  return {
    streamlets: { s: code },
    topics: { in: { consumers: ["s.in"], ...input }, out: { producers: ["s.out"], ...output } },
  };
}

/** Short enough to wait out. Tests that allow no repeat take a long one, which a busy machine cannot outlast. */
export const sessions = { short: 4000, long: 60_000 };

export const sessionOf = (milliseconds: number) =>
  `kafka-clusters.default.consumer-config { session.timeout.ms = ${milliseconds}, heartbeat.interval.ms = 300 }`;
