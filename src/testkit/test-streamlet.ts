import { mapValuesAsync } from "../common/promises.ts";
import type { JsonObject } from "../schema/schema.ts";
import type { Inlet, Outlet } from "../streamlet/ports.ts";
import { isStreamlet, type Streamlet } from "../streamlet/streamlet.ts";
import type { Harness, HarnessOptions, ParamValue } from "./harness.ts";
import { loneApp, testedName as name } from "./lone-app.ts";
import { settingsOf } from "./options.ts";
import { Sandbox } from "./sandbox.ts";
import { type InletTap, type OutletTap, tapTopic } from "./taps.ts";

/**
 * The configuration that `testStreamlet` runs a streamlet with.
 * @example await testStreamlet(logger(Order), { params: { "log-level": "warn" }, onError: { retries: 1 } });
 */
export interface StreamletTestOptions<S extends Streamlet> extends HarnessOptions {
  /** Checked as configuration is. Defaults fill in the rest. */
  readonly params?: { readonly [Name in keyof S["params"]]?: ParamValue };
  /** What logic reads as `config`. @default {} */
  readonly config?: JsonObject;
  /** A volume that is left out gets an empty folder, which `stop` removes. */
  readonly volumes?: { readonly [Name in keyof S["volumes"]]?: string };
  /** For Flink, Spark and containers: a broker to use, as `host:port`. @default one that the test starts */
  readonly kafka?: string;
}

/**
 * A streamlet under test.
 * @example const feed = (tested: StreamletTest<typeof LargeOrders>) => tested.inlets.in.send(order);
 */
export interface StreamletTest<S extends Streamlet> extends Harness {
  /** A tap that writes to each inlet. */
  readonly inlets: {
    readonly [Name in keyof S["inlets"]]: S["inlets"][Name] extends Inlet<infer T> ? InletTap<T> : never;
  };
  /** A tap that reads each outlet. */
  readonly outlets: {
    readonly [Name in keyof S["outlets"]]: S["outlets"][Name] extends Outlet<infer T> ? OutletTap<T> : never;
  };
  /** The folder of each volume. */
  readonly volumes: { readonly [Name in keyof S["volumes"]]: string };
  /** A server's address. */
  readonly url: string;
}

/**
 * Starts one streamlet, with a tap on each of its ports.
 * @example
 * await using tested = await testStreamlet(LargeOrders);
 * await tested.inlets.in.send(order);
 * const passed = tested.outlets.out.values;
 */
export async function testStreamlet<S extends Streamlet>(
  streamlet: S,
  options: StreamletTestOptions<S> = {},
): Promise<StreamletTest<S>> {
  if (!isStreamlet(streamlet)) throw new TypeError("`testStreamlet` needs what `streamlet()` returns.");
  const settings = settingsOf("`testStreamlet`", options, ["params", "config", "volumes", "kafka"]);
  const app = loneApp(streamlet, options);
  const misplaced = streamlet.runtime
    ? { startAt: "the real clock", shuffle: "real Kafka" }
    : { kafka: "the memory log" };
  for (const [option, why] of Object.entries(misplaced)) {
    if (options[option as keyof typeof misplaced] !== undefined)
      throw new TypeError(`\`${option}\` does not apply to this streamlet, which is tested on ${why}.`);
  }
  if (streamlet.runtime) {
    const { testProgram } = await import("./programs/test-program.ts");
    return (await testProgram(app, streamlet, { ...settings, kafka: options.kafka })) as StreamletTest<S>;
  }

  const sandbox = new Sandbox(app, new Map([[name, streamlet]]), settings);
  const taps = (prefix: string, ports: Readonly<Record<string, unknown>>): Promise<object> =>
    mapValuesAsync(ports, (_, port) => tapTopic(sandbox, `${prefix}-${port}`));
  return {
    inlets: await taps("to", streamlet.inlets),
    outlets: await taps("from", streamlet.outlets),
    ...(await sandbox.start(process.cwd())),
    volumes: sandbox.volumes[name],
    url: sandbox.servers[name] ?? "",
  } as StreamletTest<S>;
}
