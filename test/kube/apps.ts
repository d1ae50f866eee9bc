import { createHash } from "node:crypto";
import { join } from "node:path";
import { parseAllDocuments } from "yaml";
import type { App } from "../../src/blueprint/model/app.ts";
import { storeApp } from "../../src/blueprint/stored/stored.ts";
import { reconfigure, verify } from "../../src/blueprint/verify.ts";
import { jvmEnginesOf } from "../../src/engines/engines.ts";
import { parseText } from "../../src/hocon/parse.ts";
import { resolve } from "../../src/hocon/resolve.ts";
import type { Release } from "../../src/kube/model/release.ts";
import { ProblemError } from "../../src/problems/problem.ts";
import type { StreamletShape } from "../../src/streamlet/shape.ts";
import { tempFolder } from "../support/files.ts";

export interface AppSpec {
  id?: string;
  version?: string;
  repository?: string;
  /** A chain: the first is a server, and each writes a topic of its own name that the next one reads. */
  streamlets?: string[];
  /** Streamlets and engines whose code differs from other versions', and how. */
  edits?: Record<string, string>;
  /** The fields of the records on all topics. */
  fields?: object[];
  shapes?: Record<string, Partial<StreamletShape>>;
}

export const kafka = ["--kafka", "kafka.example:9092"];

export const hocon = (text: string) => resolve([parseText(text, "<test>")], { env: {} });
const digest = (value: unknown) =>
  `sha256:${createHash("sha256").update(JSON.stringify(value)).digest("hex")}`;

/** As `build` would leave it, without the cost of compiling anything. */
export function builtApp(spec: AppSpec = {}): App {
  const {
    id = "shop",
    version = "1.0.0",
    repository = "registry.example/shop",
    edits = {},
    shapes = {},
  } = spec;
  const { streamlets = ["ingress", "pricing", "archive"], fields = [{ name: "id", type: "string" }] } = spec;
  const schema = { type: "record", name: "Order", fields };
  const port = { schema: { definition: { format: "avro", name: "Order", schema } } };
  const classes = streamlets.map((name, index): [string, any] => {
    const shape = {
      inlets: index === 0 ? {} : { in: port },
      outlets: index === streamlets.length - 1 ? {} : { out: port },
      params: {
        rate: { type: "double", default: 1 },
        label: { type: "string", default: "" },
        "api-token": { type: "string", default: "" },
      },
      volumes: {},
      server: index === 0,
      ...shapes[name],
    };
    return [`demo.${name.replaceAll("-", "_")}`, { shape, place: { file: "<code>" } }];
  });
  const blueprint = hocon(`blueprint {
    streamlets { ${streamlets.map((name, index) => `${name} = ${classes[index]![0]}`)} }
    topics { ${streamlets.slice(1).map((name, index) => `${streamlets[index]} { producers = [${streamlets[index]}.out], consumers = [${name}.in] }`)} }
  }`);
  const { app, problems } = verify({ id, version, blueprint, classes: new Map(classes), purpose: "build" });
  if (!app) throw new ProblemError(problems);
  const engines = jvmEnginesOf(app);
  return {
    ...app,
    image: `${repository}@${digest([streamlets, edits, fields, version])}`,
    ...(engines.length > 0 && {
      engineImages: Object.fromEntries(engines.map((it) => [it, `${repository}@${digest([it, edits[it]])}`])),
    }),
    streamlets: app.streamlets.map((it) => ({
      ...it,
      codeDigest: digest([it.name, edits[it.name], fields]),
    })),
  };
}

/** A chain with a streamlet of each runtime. */
export function mixed(spec: AppSpec = {}, query = "SELECT id FROM `in` WHERE id <> :label"): AppSpec {
  const queries = { sql: { out: query }, watermarks: {} };
  return {
    streamlets: ["ingress", "join", "totals", "scorer"],
    ...spec,
    shapes: {
      join: { runtime: { kind: "flink", ...queries } },
      totals: { runtime: { kind: "spark", ...queries, outputMode: "append" } },
      scorer: {
        runtime: { kind: "container", image: "registry.example/scorer:2", command: ["score", "$(A)", "$$"] },
      },
      ...spec.shapes,
    },
  };
}

export function appFile(spec?: AppSpec) {
  return join(tempFolder({ "app.json": storeApp(builtApp(spec)) }), "app.json");
}

/** The flag for a file with this under the root key. */
export function conf(text: string) {
  return ["--conf", join(tempFolder({ "app.conf": `streamwright {\n${text}\n}\n` }), "app.conf")];
}

export function releaseOf(config = "", spec?: AppSpec, more?: Partial<Release>): Release {
  const configs = [
    hocon(`streamwright {\nkafka-clusters.default.bootstrap.servers = "kafka.example:9092"\n${config}\n}`),
  ];
  const { app, problems } = reconfigure(builtApp(spec), { purpose: "deploy", configs });
  if (!app) throw new ProblemError(problems);
  return { app: { ...app, image: app.image! }, namespace: app.id, pullSecrets: [], claims: [], ...more };
}

export function parseManifests(text: string): any[] {
  return parseAllDocuments(text, { version: "1.1" }).map((document) => document.toJS());
}
