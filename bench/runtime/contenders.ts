import { cpSync } from "node:fs";
import { join } from "node:path";
import { bindingOf } from "../../src/blueprint/binding.ts";
import type { Replica } from "../../src/local/hosts/host.ts";
import { ProblemError } from "../../src/problems/problem.ts";
import { installationPath } from "../../src/project/installation.ts";
import { loadApp } from "../../src/project/load.ts";
import { benchPath, compiled, installed, kafkaVersion, runIn } from "./install.ts";
import type { Job } from "./referee.ts";
import type { Command } from "./worker.ts";

/** What a peer's settings favour. Streamwright has its defaults for both. */
export type Tuning = "throughput" | "latency";

export interface Contender {
  readonly name: ContenderName;
  command(job: Job, tuning: Tuning, nodeFlags: readonly string[]): Promise<Command>;
}

interface Place {
  readonly servers: string;
  /** For this run alone. */
  readonly folder: string;
}

const installers = { streamwright, "kafka-streams": kafkaStreams, quix, kafkajs };

export type ContenderName = keyof typeof installers;
export const contenderNames = Object.keys(installers) as ContenderName[];

export async function installContender(name: ContenderName, place: Place): Promise<Contender> {
  return { name, command: await installers[name](place) };
}

/** The process that `run-local` gives a replica, with the binding that a blueprint gives it. */
async function streamwright({ servers, folder }: Place): Promise<Contender["command"]> {
  const root = join(folder, "app");
  cpSync(benchPath("contenders", "streamwright"), root, { recursive: true });
  return async ({ group, input, outputs: [valid, invalid] }, _, nodeFlags) => {
    const args = [
      ...Object.entries({ input, valid, invalid }).map(([id, name]) => `${id}.topic.name=${name}`),
      `input.consumer-config.group.id=${group}`,
    ].map((setting) => `streamwright.topics.${setting}`);
    const { app, code, problems } = await loadApp(root, { purpose: "local", kafka: servers, args });
    const validation = code.get("validation");
    if (!app || !validation) throw new ProblemError(problems);
    const message: Omit<Replica, "id"> = { code: validation, binding: bindingOf(app, "validation") };
    const main = installationPath("dist", "replica.js");
    return { program: process.execPath, args: ["--enable-source-maps", ...nodeFlags, main], message };
  };
}

async function kafkaStreams({ servers }: Place): Promise<Contender["command"]> {
  const sources = benchPath("contenders", "kafka-streams");
  const maven = ["--batch-mode", "--update-snapshots", `-Dkafka.version=${kafkaVersion()}`];
  const jars = await installed([join(sources, "pom.xml")], (draft) =>
    runIn(draft, "mvn", [...maven, "dependency:copy-dependencies"]),
  );
  const flags = [
    ...["-Xms96m", "-Xmx256m", "-Xmn48m", "-XX:+UseSerialGC", "-XX:-UsePerfData"],
    "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
    ...["-cp", await compiled(sources, join(jars, "libs", "*"))],
  ];
  return peer("java", [...flags, "Worker"], servers);
}

async function quix({ servers }: Place): Promise<Contender["command"]> {
  const python = "venv/bin/python";
  const home = await installed([benchPath("contenders", "quix", "requirements.txt")], async (draft) => {
    await runIn(draft, "python3", ["-m", "venv", "venv"]);
    await runIn(draft, join(draft, python), ["-m", "pip", "install", "--requirement", "requirements.txt"]);
  });
  return peer(join(home, python), [benchPath("contenders", "quix", "worker.py")], servers);
}

async function kafkajs({ servers }: Place): Promise<Contender["command"]> {
  const worker = benchPath("contenders", "kafkajs", "worker.js");
  return peer(process.execPath, [worker], servers);
}

function peer(program: string, args: readonly string[], servers: string): Contender["command"] {
  const schemas = benchPath("contenders", "streamwright");
  return async ({ group, input, outputs }, tuning) => ({
    program,
    args: [...args, servers, group, input, ...outputs, tuning, schemas],
  });
}
