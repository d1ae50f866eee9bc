import { once } from "node:events";
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { expect } from "vitest";
import { eventually } from "../../support/local-run.ts";

export const paths = {
  validation: "src/main/typescript/sensordata/validation.ts",
  blueprint: "src/main/blueprint/blueprint.conf",
  config: "src/main/resources/local.conf",
  invalidMetric: "src/main/avro/InvalidMetric.avsc",
};

/** Saves as most editors do: by writing another file and renaming it. */
export function edit(folder: string, path: string, from: string, to: string) {
  const file = join(folder, path);
  const text = readFileSync(file, "utf8");
  expect(text).toContain(from);
  writeFileSync(`${file}~`, text.replace(from, to));
  renameSync(`${file}~`, file);
}

/** Makes a change, and gives the next event of a name. */
export async function after(run, name: string, change: () => unknown) {
  const before = run.events(name).length;
  change();
  await eventually(() => run.events(name).length).toBeGreaterThan(before);
  return run.events(name)[before];
}

/** At the address that Node has printed. */
export async function attachDebugger(output: string) {
  const headers = {
    connection: "Upgrade",
    upgrade: "websocket",
    "sec-websocket-version": "13",
    "sec-websocket-key": Buffer.alloc(16).toString("base64"),
  };
  const [address] = /(?<=ws:\/\/)127\.0\.0\.1:\S+/.exec(output)!;
  const [, socket] = await once(get(`http://${address}`, { headers }), "upgrade");
  // It has asked nothing, so all that Node can send is a request to close.
  socket.on("error", () => {}).on("data", () => socket.end());
}

export const reading = (power: number) =>
  JSON.stringify({
    deviceId: "c75cb448-df0e-4692-8e06-0321b7703992",
    timestamp: 1495545346279,
    measurements: { power, rotorSpeed: 100, windSpeed: 100 },
  });
