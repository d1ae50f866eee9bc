import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, vi } from "vitest";
import { streamwright } from "../../support/cli.ts";
import { tempFolder } from "../../support/files.ts";
import { useJavaClient } from "../../support/java-client.ts";
import { uniqueName, useKafka } from "../../support/kafka.ts";
import { runLocal } from "../../support/local-run.ts";
import type { Event } from "../app/src/compat/event.ts";
import type { Installation } from "./releases.ts";

export const partitions = 3;

export interface Blueprint {
  /** Exports of app/src/compat, by streamlet name. */
  readonly streamlets: Record<string, string>;
  readonly topics: Record<string, object>;
}

/**
 * Declares that these topics are written by key, as the tests do, so that stateful inlets read them directly and not
 * through a repartition topic. The producers that say so are never run.
 */
export function keyed({ streamlets, topics }: Blueprint, ...names: string[]): Blueprint {
  const declared = { streamlets: { ...streamlets }, topics: { ...topics } };
  for (const name of names) {
    declared.streamlets[`${standIn}${name}`] = "Posts";
    declared.topics[name] = { ...topics[name], producers: [`${standIn}${name}.out`] };
  }
  return declared;
}

const standIn = "stand-in-for-";

interface RunOptions {
  readonly args?: readonly string[];
  /** What its clock shows at the start, in epoch milliseconds. Kafka refuses records from the future. */
  readonly startAt?: number;
}

export const asRecord = (event: Event) => ({
  key: Buffer.from(event.key),
  value: Buffer.from(JSON.stringify(event)),
});

const commandOf = ({ root }: Installation) => join(root, "bin/streamwright.js");

/** Runs a command that must succeed, and gives what it printed. */
export async function output(by: Installation, args: string[], options: Parameters<typeof streamwright>[1]) {
  const { code, stdout, stderr } = await streamwright(args, { ...options, command: commandOf(by) });
  expect(code, `${by.version}: ${args.join(" ")}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}

/** A project with the code in app/. It has no `node_modules`, so it uses the package of whichever command runs it. */
export function project(id: string, { streamlets, topics }: Blueprint, config = "") {
  const blueprint = {
    streamlets: Object.fromEntries(
      Object.entries(streamlets).map(([name, code]) => [name, `compat.${code}`]),
    ),
    topics: Object.fromEntries(
      Object.entries(topics).map(([name, keys]) => [
        name,
        { partitions, ...keys, topic: { name: `${id}.${name}` } },
      ]),
    ),
  };
  const folder = tempFolder({
    "package.json": JSON.stringify({ name: id, version: "1.0.0", type: "module" }),
    "blueprint.conf": JSON.stringify({ blueprint }),
    "local.conf": `streamwright {
      # No busy machine outlasts this session, so no record is repeated for that reason.
      kafka-clusters.default.consumer-config { session.timeout.ms = 60000, heartbeat.interval.ms = 300 }
      ${config}
    }`,
  });
  cpSync(join(import.meta.dirname, "../app"), folder, { recursive: true });
  return folder;
}

/** Makes applications on the shared broker. Only Kafka's Java client writes their input and reads their output. */
export function useApplications() {
  const kafka = useKafka();
  const java = useJavaClient(kafka);

  return function application(blueprint: Blueprint, config = "", id = uniqueName("compat")) {
    const folder = project(id, blueprint, config);
    const standIns = Object.keys(blueprint.streamlets).filter((name) => name.startsWith(standIn));
    const records = (topic: string) => java.consume(`${id}.${topic}`);
    return {
      id,
      folder,
      kafka,
      java,
      records,
      /** A topic's committed values, as sorted text. */
      lines: async (topic: string) => (await records(topic)).map(({ value }) => String(value)).sort(),
      send: (topic: string, events: readonly Event[]) => java.produce(`${id}.${topic}`, events.map(asRecord)),
      /** The result of a command that uses the topics. */
      async ask(by: Installation, args: string[], input?: string) {
        const all = [...args, "--kafka", kafka.address, "--json"];
        return JSON.parse(await output(by, all, { cwd: folder, input }));
      },
      run: (by: Installation, { args = [], startAt }: RunOptions = {}) =>
        start(by, folder, {
          args: ["--kafka", kafka.address, ...scaledToZero(...standIns), ...args],
          startAt,
        }),
    };
  };
}

async function start(by: Installation, folder: string, { args = [], startAt }: RunOptions) {
  const env = startAt && {
    NODE_OPTIONS: `--import ${new URL("./shifted-clock.js", import.meta.url)}`,
    CLOCK_BEHIND_MS: String(Date.now() - startAt),
  };
  const run = await runLocal(folder, [...args], { command: commandOf(by), env: env || {} });
  const hasCrashed = () => run.events("crashed").length > 0;
  const expectNoCrash = () =>
    expect(hasCrashed(), `${by.version} crashed:\n${run.lines.join("\n")}`).toBe(false);
  return {
    logs: run.logs,
    /** Waits for `check` to stop throwing. */
    async until(check: () => unknown) {
      await vi.waitFor(() => hasCrashed() || check(), { timeout: 120_000, interval: 300 });
      expectNoCrash();
    },
    async stop() {
      expect(await run.interrupt()).toBe(0);
      expectNoCrash();
    },
  };
}

/** The argument of `run-local` that sets a parameter. */
export const parameter = (streamlet: string, name: string, value: unknown) =>
  `streamwright.streamlets.${streamlet}.config-parameters.${name}=${JSON.stringify(value)}`;

export const scaledToZero = (...streamlets: string[]) =>
  streamlets.flatMap((name) => ["--scale", `${name}=0`]);
