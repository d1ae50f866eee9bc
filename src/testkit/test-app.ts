import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { loadApp } from "../engines/load-app.ts";
import { findTopic } from "../local/access/topic-access.ts";
import { importStreamlets } from "../local/import-streamlet.ts";
import { failure } from "../problems/problem.ts";
import { listOf } from "../problems/suggest.ts";
import { shapeOf } from "../streamlet/shape.ts";
import type { Streamlet } from "../streamlet/streamlet.ts";
import type { Harness, HarnessOptions, ParamValue } from "./harness.ts";
import { settingsOf, unverified } from "./options.ts";
import { replacementsOf } from "./replacements.ts";
import { Sandbox } from "./sandbox.ts";
import { type InletTap, type OutletTap, tapTopic } from "./taps.ts";

/**
 * The configuration that `testApp` runs an application with.
 * @example await testApp(".", { conf: ["local.conf"], params: { filter: { limit: 100 } } });
 */
export interface AppTestOptions extends HarnessOptions {
  /** Values by streamlet and parameter. They win over `conf`. */
  readonly params?: Readonly<Record<string, Readonly<Record<string, ParamValue>>>>;
  /** Configuration files, relative to the application's folder. `local.conf` is read only if it is named here. */
  readonly conf?: readonly string[];
  /**
   * By name in the blueprint, a streamlet to run in its place, or `null` to leave it out. The topics of either
   * can still be read and written.
   * @example await testApp(".", { replace: { "database-sink": null } });
   */
  readonly replace?: Readonly<Record<string, Streamlet | null>>;
}

/**
 * An application under test.
 * @example await app.topic<Order>("orders").send(order);
 */
export interface AppTest extends Harness {
  /** A topic of the blueprint, to write to and to read. `T` is its records' type. */
  topic<T = unknown>(name: string): InletTap<T> & OutletTap<T>;
  /** The address of each server. */
  readonly servers: Readonly<Record<string, string>>;
}

/**
 * Verifies the application in a folder, by default the current one, and starts its streamlets.
 * @example
 * await using app = await testApp();
 * await app.topic<Order>("orders").send(order);
 */
export async function testApp(folder: string | URL = ".", options: AppTestOptions = {}): Promise<AppTest> {
  const settings = settingsOf("`testApp`", options, ["params", "conf", "replace"]);
  const replace = replacementsOf(options.replace);
  const root = folder instanceof URL ? fileURLToPath(folder) : resolve(folder);
  const conf = options.conf?.map((file) => resolve(root, file));
  const args = Object.entries(options.params ?? {}).flatMap(([streamlet, values]) =>
    Object.entries(values).map(([key, value]) => {
      const path = ["streamwright", "streamlets", streamlet, "config-parameters", key];
      return `${path.map((segment) => JSON.stringify(segment)).join(".")}=${JSON.stringify(value)}`;
    }),
  );
  const replacements = new Map([...replace].map(([name, each]) => [name, each && shapeOf(each)]));
  const { app, code, problems } = await loadApp(root, {
    purpose: "local",
    localConfig: false,
    conf,
    args,
    replacements,
  });
  if (app === undefined) {
    throw unverified(
      problems,
      ({ streamlet }) =>
        `Give it in the option \`params: { "${streamlet}": { … } }\`, or name a file in \`conf\`: \`local.conf\` is read only if it is named.`,
    );
  }

  const leftOut = new Set([...replace.keys()].filter((name) => replace.get(name) === null));
  const foreign = app.streamlets
    .filter(({ name, shape }) => shape.runtime && !leftOut.has(name))
    .map(({ name }) => name);
  if (foreign.length > 0) {
    throw failure(
      "needs-kafka",
      `\`testApp\` runs on the memory log, which ${listOf(foreign)} cannot reach.`,
      {
        hint: `Leave out or replace each, as in \`replace: { "${foreign[0]}": null }\`, and test it with \`testStreamlet\`, which uses real Kafka. Or drive the whole application with \`run-local --json\`, \`send\` and \`tap\`.`,
      },
    );
  }

  const streamlets = await importStreamlets(code);
  for (const [name, replacement] of replace) if (replacement) streamlets.set(name, replacement);
  const sandbox = new Sandbox(app, streamlets, settings, leftOut);
  const used = app.topics.filter(({ producers, consumers }) => producers.length + consumers.length > 0);
  const taps = new Map(
    await Promise.all(used.map(async ({ id }) => [id, await tapTopic(sandbox, id)] as const)),
  );
  return {
    ...(await sandbox.start(root)),
    servers: sandbox.servers,
    topic: <T>(name: string) =>
      taps.get(findTopic(app, sandbox.streamlets, name).topic.id) as InletTap<T> & OutletTap<T>,
  };
}
