import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { bindingOf } from "../../src/blueprint/binding/binding.ts";
import { loadApp } from "../../src/engines/load-app.ts";
import type { Replica } from "../../src/local/hosts/host.ts";
import { ProblemError } from "../../src/problems/problem.ts";
import { installationPath } from "../../src/project/installation.ts";
import { benchPath, compiled, installed, kafkaVersion, runIn } from "./install.ts";
import type { CountJob, Job } from "./referee.ts";
import type { Command } from "./worker.ts";

/** What a peer's settings favour. Streamwright has its defaults for both. */
export type Tuning = "throughput" | "latency";

export interface Contender {
  readonly name: ContenderName;
  command(job: Job, tuning: Tuning, nodeFlags: readonly string[]): Promise<Command>;
  /** For the jobs with state, which not all have. */
  readonly counter?: (job: CountJob, nodeFlags: readonly string[]) => Promise<Command>;
}

type Commands = Omit<Contender, "name">;

interface ReplicaPlan {
  /** The built Streamwright that runs it. */
  readonly dist: string;
  readonly root: string;
  readonly servers: string;
  readonly streamlet: string;
  /** Settings under `streamwright.topics`. */
  readonly topics: readonly string[];
  readonly nodeFlags: readonly string[];
}

interface Place {
  readonly servers: string;
  /** For this run alone. */
  readonly folder: string;
}

const installers = {
  streamwright,
  "kafka-streams": kafkaStreams,
  quix,
  kafkajs,
  "streamwright-avsc": streamwrightOnAvsc,
};

export type ContenderName = keyof typeof installers;
export const contenderNames = Object.keys(installers) as ContenderName[];
export const usualContenders = contenderNames.filter((name) => name !== "streamwright-avsc");

export async function installContender(name: ContenderName, place: Place): Promise<Contender> {
  return { name, ...(await installers[name](place)) };
}

async function streamwright({ servers, folder }: Place, dist = installationPath("dist")): Promise<Commands> {
  const root = join(folder, "app");
  cpSync(benchPath("contenders", "streamwright"), root, { recursive: true });
  return {
    command({ group, input, outputs: [valid, invalid] }, _, nodeFlags) {
      const topics = [...topicNames({ input, valid, invalid }), `input.consumer-config.group.id=${group}`];
      return replica({ dist, root, servers, streamlet: "validation", topics, nodeFlags });
    },
    counter({ app, kind, input, output }, nodeFlags) {
      // The group and the changelog are named after the application, so each run has its own.
      const own = join(folder, app);
      for (const layer of ["streamwright", "streamwright-counts"]) {
        cpSync(benchPath("contenders", layer), own, { recursive: true });
      }
      const manifest = join(own, "package.json");
      writeFileSync(manifest, JSON.stringify({ ...JSON.parse(readFileSync(manifest, "utf8")), name: app }));
      const topics = [...topicNames({ input, output }), "input.partitions=6", "output.partitions=6"];
      return replica({ dist, root: own, servers, streamlet: kind, topics, nodeFlags });
    },
  };
}

/** A copy of the build, in which avsc takes the place of the chunk that the Avro format loads as its codec. */
async function streamwrightOnAvsc(place: Place): Promise<Commands> {
  const folder = join(place.folder, "avsc");
  const dist = join(folder, "dist");
  cpSync(installationPath("dist"), dist, { recursive: true });
  const chunks = readdirSync(dist)
    .filter((name) => name.startsWith("codec-"))
    .map((name) => join(dist, name))
    .filter((file) => readFileSync(file, "utf8").includes("avroCodec"));
  if (chunks.length === 0)
    throw new Error("dist/ has no chunk that exports `avroCodec`, for avsc to replace.");
  const entryPoints = [installationPath("bench", "avsc", "codec.js")];
  for (const outfile of chunks)
    await build({
      entryPoints,
      outfile,
      bundle: true,
      packages: "external",
      format: "esm",
      platform: "node",
    });
  return streamwright({ ...place, folder }, dist);
}

function topicNames(names: Readonly<Record<string, string>>): string[] {
  return Object.entries(names).map(([id, name]) => `${id}.topic.name=${name}`);
}

/** The process that `run-local` gives a replica, with the binding that a blueprint gives it. */
async function replica({ dist, root, servers, streamlet, topics, nodeFlags }: ReplicaPlan): Promise<Command> {
  const args = topics.map((setting) => `streamwright.topics.${setting}`);
  const { app, code, problems } = await loadApp(root, { purpose: "local", kafka: servers, args });
  const own = code.get(streamlet);
  if (!app || !own) throw new ProblemError(problems);
  const message: Pick<Replica, "code" | "binding"> = { code: own, binding: bindingOf(app, streamlet) };
  const main = join(dist, "replica.js");
  return { program: process.execPath, args: ["--enable-source-maps", ...nodeFlags, main], message };
}

async function kafkaStreams({ servers }: Place): Promise<Commands> {
  const sources = benchPath("contenders", "kafka-streams");
  const maven = ["--batch-mode", "--update-snapshots", `-Dkafka.version=${kafkaVersion()}`];
  const jars = await installed([join(sources, "pom.xml")], (draft) =>
    runIn(draft, "mvn", [...maven, "dependency:copy-dependencies"]),
  );
  const flags = [
    ...["-XX:-UsePerfData", "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn"],
    ...["-cp", await compiled(sources, join(jars, "libs", "*"))],
  ];
  const smallHeap = ["-Xms96m", "-Xmx256m", "-Xmn48m", "-XX:+UseSerialGC"];
  const largeHeap = ["-Xms512m", "-Xmx1g", "-Xmn256m", "-XX:+UseParallelGC"];
  const schemas = [
    benchPath("contenders", "streamwright", "Metric.avsc"),
    benchPath("contenders", "streamwright-counts", "Count.avsc"),
  ];
  return {
    ...peer("java", [...smallHeap, ...flags, "Worker"], servers),
    counter: async ({ group, input, output, kind }) => ({
      program: "java",
      args: [...largeHeap, ...flags, "Counter", servers, group, input, output, kind, ...schemas],
    }),
  };
}

async function quix({ servers }: Place): Promise<Commands> {
  const python = "venv/bin/python";
  const home = await installed([benchPath("contenders", "quix", "requirements.txt")], async (draft) => {
    await runIn(draft, "python3", ["-m", "venv", "venv"]);
    await runIn(draft, join(draft, python), ["-m", "pip", "install", "--requirement", "requirements.txt"]);
  });
  return peer(join(home, python), [benchPath("contenders", "quix", "worker.py")], servers);
}

async function kafkajs({ servers }: Place): Promise<Commands> {
  const worker = benchPath("contenders", "kafkajs", "worker.js");
  return peer(process.execPath, [worker], servers);
}

function peer(program: string, args: readonly string[], servers: string): Commands {
  const schemas = benchPath("contenders", "streamwright");
  return {
    command: async ({ group, input, outputs }, tuning) => ({
      program,
      args: [...args, servers, group, input, ...outputs, tuning, schemas],
    }),
  };
}
