import { createHash } from "node:crypto";
import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { App } from "../../blueprint/model/app.ts";
import { mapValues } from "../../common/collections.ts";
import { processState } from "../../common/process-state.ts";
import { engineFacts, installProgram } from "../../engines/engines.ts";
import type { Program, ProgramFactory } from "../../engines/program.ts";
import { failure } from "../../problems/problem.ts";
import { prepareStreamlet } from "../../runtime/topics/prepare.ts";
import type { Binding } from "../../streamlet/binding.ts";
import { runtimeNames } from "../../streamlet/runtime-shape.ts";
import { type StreamletShape, shapeOf } from "../../streamlet/shape.ts";
import type { Report } from "../events/events.ts";
import { addressOf, type Backend } from "../kafka/backend.ts";
import { longestTransactionMs } from "../kafka/settings.ts";
import { localPath } from "../paths.ts";
import type { Host, Replica } from "./host.ts";
import { launchProgram } from "./launch-program.ts";

export interface ProgramOptions {
  readonly folder: string;
  readonly scale: ReadonlyMap<string, number>;
  readonly report: Report;
  readonly signal: AbortSignal;
}

/** Finds what this machine lacks for Flink, Spark and containers, before Kafka is started in vain. */
export async function checkPrograms(
  app: App,
  options: ProgramOptions & { readonly mode: string | undefined },
): Promise<void> {
  for (const { name, shape } of app.streamlets) {
    if (shape.runtime && options.scale.get(name) !== 0)
      await install(name, shape, options.mode === "memory", options);
  }
}

/** Launches Flink, Spark and containers' local commands, and leaves TypeScript streamlets to `others`. */
export function programHost(
  others: Host,
  backend: Backend,
  options: ProgramOptions & { readonly managed: boolean },
): Host {
  const { folder, scale, managed, report } = options;
  const managedAddress = managed ? backend.address : null;
  const programs = new WeakMap<Replica, Program>();
  const warn = (message: string): void => report({ event: "progress", message });
  // Offsets mean nothing without their topics, so checkpoints lie with the managed broker's data and go with it.
  const checkpointRoot = managed
    ? join(localPath(folder, "kafka"), "checkpoints")
    : localPath(folder, "checkpoints");
  removeAbandoned(localPath(folder, "programs"));

  return {
    ...others,
    async prepare(replicas) {
      for (const replica of replicas.filter(({ streamlet }) => streamlet.runtime)) {
        const { id, binding, port } = replica;
        const shape = shapeOf(replica.streamlet);
        const programFor = await install(id.streamlet, shape, backend.memory !== undefined, options);
        if (id.replica === 1) await prepareStreamlet(shape, binding, { connect: backend.connect, warn });
        const name = checkpointName(binding, shape, managedAddress);
        const checkpoints = pathToFileURL(join(checkpointRoot, name)).href;
        const job = { checkpoints, parallelism: scale.get(id.streamlet) ?? 1 };
        const bound = engineFacts(shape)?.resumesTransactions
          ? withLongTransactions(binding, managedAddress)
          : binding;
        programs.set(replica, programFor({ binding: bound, port, job }));
      }
    },
    launch(replica) {
      const program = programs.get(replica);
      return program
        ? launchProgram(program, replica.id, localPath(folder, "programs"), report)
        : others.launch(replica);
    },
  };
}

async function install(
  streamlet: string,
  shape: StreamletShape,
  isInMemory: boolean,
  { folder, report, signal }: ProgramOptions,
): Promise<ProgramFactory> {
  if (isInMemory && shape.runtime && Object.keys({ ...shape.inlets, ...shape.outlets }).length > 0) {
    const message = `\`${streamlet}\` is a ${runtimeNames[shape.runtime.kind]} streamlet, whose process cannot reach the memory log.`;
    throw failure("needs-kafka", message, {
      hint: `Run on Kafka: \`--kafka managed\` needs Java 17 and Maven, and \`--kafka host:port\` a broker. Or leave it out with \`--scale ${streamlet}=0\`.`,
      streamlet,
    });
  }
  const onProgress = (message: string): void => report({ event: "progress", message });
  return installProgram(shape, { streamlet, folder, onProgress, signal });
}

/** Our own broker waits for as long as it can for an engine to come back and commit. */
function withLongTransactions(binding: Binding, managedAddress: string | null): Binding {
  const outlets = mapValues(binding.outlets, (outlet) => {
    const { topic } = outlet;
    if (addressOf(topic) !== managedAddress) return outlet;
    const connection = { "transaction.timeout.ms": longestTransactionMs, ...topic.connection };
    return { ...outlet, topic: { ...topic, connection } };
  });
  return { ...binding, outlets };
}

/**
 * A checkpoint fits one engine and its brokers. The managed one is the same whatever port it has today. Whether
 * it fits other inlets is for the engine to say, as in a cluster: another folder would repeat all output in silence.
 */
export function checkpointName(
  { streamlet, inlets }: Binding,
  { runtime }: StreamletShape,
  managedAddress: string | null,
): string {
  const addresses = Object.values(inlets).map(({ topic }) => addressOf(topic));
  const brokers = new Set(addresses.filter((address) => address !== managedAddress));
  const digest = createHash("sha256")
    .update([...brokers].sort().join(" "))
    .digest("hex")
    .slice(0, 8);
  return `${streamlet}-${runtime?.kind}-${digest}`;
}

/** A run that was killed leaves its programs' private folders, whose names begin with its process id. */
function removeAbandoned(parent: string): void {
  for (const name of existsSync(parent) ? readdirSync(parent) : []) {
    if (processState(Number.parseInt(name, 10)) !== "ours")
      rmSync(join(parent, name), { recursive: true, force: true, maxRetries: 3 });
  }
}
