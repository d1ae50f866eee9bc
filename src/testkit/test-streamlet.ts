import { verify } from "../blueprint/verify.ts";
import { fromPlain } from "../hocon/plain.ts";
import type { HoconObject } from "../hocon/value.ts";
import { ProblemError } from "../problems/problem.ts";
import type { JsonObject } from "../schema/schema.ts";
import type { Inlet, Outlet } from "../streamlet/ports.ts";
import { shapeOf } from "../streamlet/shape.ts";
import { isStreamlet, type Streamlet } from "../streamlet/streamlet.ts";
import type { Harness, HarnessOptions, ParamValue } from "./harness.ts";
import { settingsOf } from "./options.ts";
import { Sandbox } from "./sandbox.ts";
import { type InletTap, type OutletTap, tapTopic } from "./taps.ts";

export interface StreamletTestOptions<S extends Streamlet> extends HarnessOptions {
  /** Checked as configuration is. Defaults fill in the rest. */
  readonly params?: { readonly [Name in keyof S["params"]]?: ParamValue };
  readonly config?: JsonObject;
  /** A volume that is left out gets an empty folder, which `stop` removes. */
  readonly volumes?: { readonly [Name in keyof S["volumes"]]?: string };
}

export interface StreamletTest<S extends Streamlet> extends Harness {
  readonly inlets: {
    readonly [Name in keyof S["inlets"]]: S["inlets"][Name] extends Inlet<infer T> ? InletTap<T> : never;
  };
  readonly outlets: {
    readonly [Name in keyof S["outlets"]]: S["outlets"][Name] extends Outlet<infer T> ? OutletTap<T> : never;
  };
  readonly volumes: { readonly [Name in keyof S["volumes"]]: string };
  /** A server's address. */
  readonly url: string;
}

const name = "streamlet-under-test";
const className = "test.Streamlet";
const place = { file: "<testStreamlet>" };

/** Starts one streamlet, with a tap on each of its ports. */
export async function testStreamlet<S extends Streamlet>(
  streamlet: S,
  options: StreamletTestOptions<S> = {},
): Promise<StreamletTest<S>> {
  if (!isStreamlet(streamlet)) throw new TypeError("`testStreamlet` needs what `streamlet()` returns.");
  const settings = settingsOf("`testStreamlet`", options, ["params", "config", "volumes"]);
  const { params = {}, config = {}, volumes = {} } = options;
  const inlets = Object.keys(streamlet.inlets);
  const outlets = Object.keys(streamlet.outlets);
  const topics = Object.fromEntries([
    ...inlets.map((port) => [`to-${port}`, { consumers: [`${name}.${port}`] }]),
    ...outlets.map((port) => [`from-${port}`, { producers: [`${name}.${port}`] }]),
  ]);
  const section = { "config-parameters": params, config, "volume-mounts": volumes };
  const { app, problems } = verify({
    id: "test",
    version: "0",
    purpose: "local",
    classes: new Map([[className, { shape: shapeOf(streamlet), place }]]),
    blueprint: asHocon({ blueprint: { streamlets: { [name]: className }, topics } }),
    configs: [asHocon({ streamwright: { streamlets: { [name]: section } } })],
  });
  if (app === undefined) throw new ProblemError(problems);

  const sandbox = new Sandbox(app, new Map([[name, streamlet]]), settings);
  const taps = async (prefix: string, ports: readonly string[]): Promise<object> =>
    Object.fromEntries(
      await Promise.all(ports.map(async (port) => [port, await tapTopic(sandbox, `${prefix}-${port}`)])),
    );
  return {
    inlets: await taps("to", inlets),
    outlets: await taps("from", outlets),
    ...(await sandbox.start(process.cwd())),
    volumes: sandbox.volumes[name],
    url: sandbox.servers[name] ?? "",
  } as StreamletTest<S>;
}

/** Through JSON, which drops what is `undefined`. */
function asHocon(value: object): HoconObject {
  return fromPlain(JSON.parse(JSON.stringify(value)), place) as HoconObject;
}
