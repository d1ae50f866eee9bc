import type { App, AppStreamlet } from "../../blueprint/model/app.ts";
import { mapValuesAsync, oneAtATime } from "../../common/promises.ts";
import { engineFacts, installProgram } from "../../engines/engines.ts";
import { engineProblems } from "../../engines/verify.ts";
import type { StoredRecord } from "../../log/log.ts";
import { hasErrors, ProblemError } from "../../problems/problem.ts";
import { type DeadLetterNote, noteOf } from "../../runtime/topics/dead-letters.ts";
import { prepareStreamlet } from "../../runtime/topics/prepare.ts";
import { openRecordWriter } from "../../runtime/topics/record-writer.ts";
import { codecOf } from "../../schema/codec.ts";
import type { Binding, ErrorPolicy, InletBinding } from "../../streamlet/binding.ts";
import type { Port } from "../../streamlet/ports.ts";
import type { Streamlet } from "../../streamlet/streamlet.ts";
import type { Harness } from "../harness.ts";
import { type InletTap, type OutletTap, outletTap } from "../taps.ts";
import { containerDriver } from "./container-driver.ts";
import type { Driver } from "./driver.ts";
import { TestEnvironment } from "./environment.ts";
import { sqlDriver } from "./sql-driver.ts";

/** Runs the lone streamlet of `app` on its real engine, or by its local command, over real Kafka. */
export async function testProgram(
  app: App,
  streamlet: Streamlet,
  { kafka, onError }: { readonly kafka: string | undefined; readonly onError: ErrorPolicy },
): Promise<Harness> {
  const problems = await engineProblems(app);
  if (hasErrors(problems)) throw new ProblemError(problems);
  const { name, shape } = app.streamlets[0] as AppStreamlet;
  const programFor = await installProgram(shape, { streamlet: name, folder: process.cwd() });
  const environment = new TestEnvironment();
  try {
    const binding = { ...(await environment.open(app, kafka)), onError };
    await prepareStreamlet(shape, binding, environment.topics);
    const startDriver = engineFacts(shape)?.resumesFrom === "checkpoint" ? sqlDriver : containerDriver;
    const driver = await startDriver({ shape, binding, programFor, environment });
    return await harnessOf(streamlet, binding, environment, driver);
  } catch (thrown) {
    await environment.close();
    throw thrown;
  }
}

async function harnessOf(
  streamlet: Streamlet,
  binding: Binding,
  environment: TestEnvironment,
  driver: Driver,
): Promise<Harness & Record<"inlets" | "outlets" | "volumes" | "url", unknown>> {
  const written = new Map<string, StoredRecord[]>();
  let deadLetters: ReturnType<Harness["deadLetters"]> = [];
  const inTurn = oneAtATime();
  let acknowledged: Promise<unknown> = Promise.resolve();

  async function collect(): Promise<void> {
    environment.checkRunning();
    // Sends that were begun together are settled together.
    await acknowledged;
    const { inlets, outlets } = await driver.settle();
    for (const [name, { topic }] of Object.entries(outlets))
      written.set(name, await environment.records(topic.name));
    const letters = Object.entries(inlets).map(async ([name, inlet]) =>
      (await environment.records(inlet.deadLetters)).map((record) => {
        const { offset, error, attempts } = noteOf(record) as DeadLetterNote;
        return { inlet: `${binding.streamlet}.${name}`, offset, error, attempts };
      }),
    );
    deadLetters = (await Promise.all(letters)).flat();
  }

  const settle = (): Promise<void> => inTurn(collect);

  async function writingTap(port: Port, name: string): Promise<InletTap<unknown>> {
    const { topic } = binding.inlets[name] as InletBinding;
    const writer = await openRecordWriter(port, topic, { ...environment.topics, now: Date.now });
    return {
      async send(...records) {
        environment.checkRunning();
        for (const record of records) writer.write(record);
        acknowledged = Promise.all([acknowledged, writer.flush()]);
        await settle();
      },
    };
  }

  async function readingTap({ schema }: Port, name: string): Promise<OutletTap<unknown>> {
    const codec = await codecOf(schema);
    const all = (): StoredRecord[] => written.get(name) ?? [];
    async function waitFor(length: number): Promise<void> {
      for (await settle(); all().length < length; await settle())
        await driver.awaitMore(
          `The test waits for record ${length} of \`${name}\`, which has ${all().length}.`,
        );
    }
    return outletTap(all, ({ value }) => value && codec.decode(value), waitFor);
  }

  const stop = (): Promise<void> => driver.stop().finally(() => environment.close());
  return {
    inlets: await mapValuesAsync(streamlet.inlets, writingTap),
    outlets: await mapValuesAsync(streamlet.outlets, readingTap),
    volumes: binding.volumes,
    url: driver.url,
    clock: { now: Date.now, advance: () => Promise.reject(new Error(realClock)) },
    logs: environment.logs,
    deadLetters: () => deadLetters,
    settle,
    stop,
    [Symbol.asyncDispose]: stop,
  };
}

const realClock =
  "This streamlet runs outside Node, on the real clock. To move event time, send later records.";
