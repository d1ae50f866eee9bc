import type { App } from "../blueprint/model/app.ts";
import { verify } from "../blueprint/verify.ts";
import { fromPlain } from "../hocon/plain.ts";
import type { HoconObject } from "../hocon/value.ts";
import { shapeOf } from "../streamlet/shape.ts";
import type { Streamlet } from "../streamlet/streamlet.ts";
import { unverified } from "./options.ts";

export const testedName = "streamlet-under-test";

const className = "test.Streamlet";
const place = { file: "<testStreamlet>" };

export interface LoneSettings {
  readonly params?: object;
  readonly config?: object;
  readonly volumes?: object;
}

/** An application of one streamlet, with a topic `to-<inlet>` or `from-<outlet>` on each port. */
export function loneApp(streamlet: Streamlet, { params = {}, config = {}, volumes = {} }: LoneSettings): App {
  const topics = Object.fromEntries([
    ...Object.keys(streamlet.inlets).map((port) => [`to-${port}`, { consumers: [`${testedName}.${port}`] }]),
    ...Object.keys(streamlet.outlets).map((port) => [
      `from-${port}`,
      { producers: [`${testedName}.${port}`] },
    ]),
  ]);
  const section = { "config-parameters": params, config, "volume-mounts": volumes };
  const { app, problems } = verify({
    id: "test",
    version: "0",
    purpose: "local",
    classes: new Map([[className, { shape: shapeOf(streamlet), place }]]),
    blueprint: asHocon({ blueprint: { streamlets: { [testedName]: className }, topics } }),
    configs: [asHocon({ streamwright: { streamlets: { [testedName]: section } } })],
  });
  if (app === undefined) throw unverified(problems, () => "Give it in the option `params`.");
  return app;
}

/** Through JSON, which drops what is `undefined`. */
function asHocon(value: object): HoconObject {
  return fromPlain(JSON.parse(JSON.stringify(value)), place) as HoconObject;
}
