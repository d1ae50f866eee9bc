// Runs SQL streamlets on their real engines, one process at a time, with topics that the test can see.

import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { onTestFinished, vi } from "vitest";
import { mapValues } from "../../../src/common/collections.ts";
import type { JvmEngineName } from "../../../src/engines/engines.ts";
import { engines, installProgram } from "../../../src/engines/engines.ts";
import { whyNoEngine } from "../../../src/engines/jvm/jars.ts";
import type { JobOptions } from "../../../src/engines/program.ts";
import { planQueries } from "../../../src/engines/sql/plan.ts";
import { sqlStreamlet } from "../../../src/engines/sql/sql-streamlet.ts";
import { launchProgram } from "../../../src/local/hosts/launch-program.ts";
import type { Log, NewRecord } from "../../../src/log/log.ts";
import { headersFor } from "../../../src/runtime/topics/schema-store.ts";
import { codecOf } from "../../../src/schema/codec.ts";
import { avro } from "../../../src/schema/define.ts";
import type { Schema } from "../../../src/schema/schema.ts";
import type { Binding, InletBinding, Properties, TopicBinding } from "../../../src/streamlet/binding.ts";
import type { SqlRuntime } from "../../../src/streamlet/runtime-shape.ts";
import { shapeOf } from "../../../src/streamlet/shape.ts";
import type { Streamlet } from "../../../src/streamlet/streamlet.ts";
import { readAll, text } from "../../log/helpers.ts";
import { logical } from "../../schema/support.ts";
import { tempFolder } from "../../support/files.ts";
import { hasKafka, uniqueName } from "../../support/kafka.ts";
import { available } from "../../support/toolchain.ts";

export async function hasEngine(name: JvmEngineName) {
  return hasKafka && available(`a JDK and Maven for ${name}`, (await whyNoEngine(name)) === undefined);
}

/** A record's schema as JSON. A field is its type, or `{ field: <the whole field but its name> }`. */
export function recordOf(name: string, fields: Record<string, any>) {
  const spelt = Object.entries(fields).map(([name, type]) => ({ name, ...(type.field ?? { type }) }));
  return { type: "record", name, fields: spelt };
}

export const schemaOf = (name: string, fields: Record<string, unknown>) => avro<any>(recordOf(name, fields));
export const timestamp = logical("long", "timestamp-millis");
export const decimal = (precision: number, scale: number) => ({
  ...logical("bytes", "decimal"),
  precision,
  scale,
});

interface Wiring extends Partial<Pick<Binding, "app" | "params" | "config" | "onError">> {
  connection?: Properties;
  partitions?: number;
  inlets?: Record<string, Partial<InletBinding>>;
}

/** Each port gets the managed topic `<app>.<port>`. */
export function bind(
  streamlet: Streamlet<any, any, any, any>,
  address: string,
  wiring: Wiring = {},
): Binding {
  const { app = uniqueName("app"), partitions = 1, connection, inlets, ...rest } = wiring;
  const topic = (port: string): TopicBinding => ({
    name: `${app}.${port}`,
    managed: true,
    partitions,
    settings: {},
    connection: { "bootstrap.servers": address, ...connection },
    producer: {},
    consumer: {},
  });
  const shape = shapeOf(streamlet);
  return {
    formatVersion: 1,
    app,
    streamlet: "sql",
    inlets: mapValues(shape.inlets, (_, port) => ({
      topic: topic(port),
      group: `${app}.sql.${port}`,
      deadLetters: `${app}.sql.${port}.dead-letters`,
      writers: [],
      ...inlets?.[port],
    })),
    outlets: mapValues(shape.outlets, (_, port) => ({ topic: topic(port) })),
    params: {},
    config: {},
    volumes: {},
    ...rest,
  };
}

/** A folder for checkpoints, with a name that a URI has to escape. */
export function newCheckpoints() {
  return pathToFileURL(join(tempFolder(), "état 100%25")).href;
}

/** Starts the launcher as `run-local` does. It is killed when the test ends. */
export async function launch(
  streamlet: Streamlet<any, any, any, any>,
  binding: Binding,
  job: Partial<JobOptions> = {},
) {
  const folder = tempFolder();
  const programFor = await installProgram(shapeOf(streamlet), { streamlet: binding.streamlet, folder });
  const usual = programFor({ binding, job: { checkpoints: newCheckpoints(), parallelism: 1, ...job } });
  // The machine's zone must make no difference.
  const program = (own: string) => ({ ...usual(own), env: { ...usual(own).env, TZ: "America/St_Johns" } });
  const lines: string[] = [];
  const instance = launchProgram(
    program,
    { streamlet: binding.streamlet, replica: 1 },
    folder,
    ({ level, message }) => lines.push(`${level}: ${message}`),
  );
  let over = false;
  const ended = instance.ended.finally(() => {
    over = true;
  });
  const output = () => lines.join("\n");
  const failure = (reason = "exit code 0") => new Error(`The launcher ended (${reason}).\n${output()}`);
  const run = {
    pid: instance.pid,
    output,
    ended,
    ready: () => Promise.race([instance.ready, ended.then((reason) => Promise.reject(failure(reason)))]),
    /** Waits for `check` to stop throwing, but no longer than the launcher lives. */
    async until(check: () => unknown) {
      await vi.waitFor(() => over || check(), { timeout: 240_000, interval: 100 });
      if (over) throw failure(await ended);
    },
    async succeeds() {
      const reason = await ended;
      if (reason !== undefined) throw failure(reason);
    },
    stop() {
      instance.stop();
      return run.succeeds();
    },
    async kill() {
      if (!over) process.kill(instance.pid, "SIGKILL");
      await ended;
    },
  };
  onTestFinished(run.kill);
  return run;
}

/** What the real planner refuses. The broker's address leads nowhere. */
export async function plan(streamlet: Streamlet<any, any, any, any>, wiring?: Wiring) {
  const shape = shapeOf(streamlet);
  const engine = await engines[(shape.runtime as SqlRuntime).kind].load();
  return planQueries(engine, sqlStreamlet(shape, bind(streamlet, "", wiring), engine.dialect), {});
}

/** A value as our own runtime writes it. */
export async function encoded(
  schema: Schema<any>,
  value: unknown,
  more: Partial<NewRecord> = {},
): Promise<NewRecord> {
  const bytes = (await codecOf(schema)).encode(value);
  return { key: null, value: bytes, headers: headersFor(schema.definition), timestamp: Date.now(), ...more };
}

export async function append(
  log: Log,
  topic: TopicBinding,
  records: readonly (NewRecord | Promise<NewRecord>)[],
) {
  await log.ensureTopics([topic]);
  const writer = await log.writer([topic.name]);
  for (const record of await Promise.all(records)) writer.append(topic.name, record);
  await writer.flush();
}

/** The committed records of a topic, with null for a tombstone. */
export async function decoded(log: Log, { name }: TopicBinding, schema: Schema<any>) {
  const { decode } = await codecOf(schema);
  return (await readAll(log, name)).map(({ value }) => value && decode(value));
}

/** What compaction would leave of a topic: the last value of each key, unless that is a tombstone. */
export async function latest(log: Log, { name }: TopicBinding, schema: Schema<any>) {
  const { decode } = await codecOf(schema);
  const last = new Map((await readAll(log, name)).map(({ key, value }) => [text(key), value]));
  return [...last.values()].flatMap((value) => (value ? [decode(value)] : []));
}
