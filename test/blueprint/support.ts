import { expect } from "vitest";
import type { Settings } from "../../src/blueprint/config/configuration.ts";
import type { App } from "../../src/blueprint/model/app.ts";
import { type Verification, verify } from "../../src/blueprint/verify.ts";
import { parseText } from "../../src/hocon/parse.ts";
import { resolve } from "../../src/hocon/resolve.ts";
import { avro } from "../../src/schema/define.ts";
import type { Schema } from "../../src/schema/schema.ts";
import type { StreamletShape } from "../../src/streamlet/shape.ts";

export function hocon(text: string, label = "app.conf", env: Record<string, string> = {}) {
  return resolve([parseText(text, label)], { env });
}

export function record(name: string, fields: Record<string, unknown>, file?: string): Schema {
  const list = Object.entries(fields).map(([field, type]) => ({ name: field, type }));
  return { ...avro({ type: "record", name, fields: list } as any), ...(file && { file }) };
}

export const Metric = record("demo.Metric", { id: "string", value: "long" }, "avro/Metric.avsc");

export function shape(
  inlets: string[],
  outlets: string[],
  more: Partial<StreamletShape> = {},
  schema = Metric,
) {
  const ports = (names: string[]) => Object.fromEntries(names.map((name) => [name, { schema }]));
  return { inlets: ports(inlets), outlets: ports(outlets), params: {}, volumes: {}, server: false, ...more };
}

const shapes: Record<string, StreamletShape> = {
  "demo.Source": shape([], ["out"]),
  "demo.Step": shape(["in"], ["out"]),
  "demo.Split": shape(["in"], ["valid", "invalid"]),
  "demo.Sink": shape(["in"], [], {
    params: { level: { type: "string", default: "info", pattern: { source: "debug|info|warn", flags: "" } } },
    volumes: { data: { path: "/mnt/data", readOnly: true } },
  }),
};

/** `source` feeds `sink` through the topic `metrics`, which has these settings too. */
export function pipeline(settings = "") {
  return `blueprint {
  streamlets { source = demo.Source, sink = demo.Sink }
  topics.metrics {
    producers = [source.out], consumers = [sink.in]
    ${settings}
  }
}`;
}

export interface Options {
  id?: string;
  shapes?: Record<string, StreamletShape>;
  purpose?: Settings["purpose"];
  local?: string;
  configs?: string[];
  kafka?: string;
  env?: Record<string, string>;
}

export function settingsOf({ purpose = "check", local, configs = [], kafka }: Options): Settings {
  return {
    purpose,
    localConfig: local === undefined ? undefined : hocon(local, "local.conf"),
    configs: configs.map((text, index) => hocon(text, `${index + 1}.conf`)),
    kafka,
  };
}

export function check(blueprint: string, options: Options = {}): Verification {
  const classes = Object.entries({ ...shapes, ...options.shapes }).map(
    ([name, each]) => [name, { shape: each, place: { file: `${name}.ts`, line: 3, column: 14 } }] as const,
  );
  return verify({
    id: options.id ?? "demo",
    version: "1.0.0",
    blueprint: hocon(blueprint, "blueprint.conf", options.env),
    classes: new Map(classes),
    ...settingsOf(options),
  });
}

/** An application that must verify without even a warning. */
export function appOf(blueprint: string, options: Options = {}): App {
  const { app, problems } = check(blueprint, options);
  expect(problems).toEqual([]);
  return app!;
}

/** Codes, with `?` after a warning's. */
export function codes({ problems }: Pick<Verification, "problems">) {
  return problems.map(({ severity, code }) => (severity === "warning" ? `${code}?` : code));
}

export function streamletOf(app: App, name: string) {
  return app.streamlets.find((streamlet) => streamlet.name === name)!;
}
