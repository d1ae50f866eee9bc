import { randomBytes } from "node:crypto";
import { failure } from "../../problems/problem.ts";
import { whyNoJava } from "../../processes/java.ts";
import type { Progress } from "../../processes/maven.ts";
import { freePorts } from "./free-ports.ts";
import { kafkaClassPath, whyNoJars } from "./jars.ts";
import { type KafkaNode, startNode } from "./node.ts";
import { singleNodeSettings } from "./settings.ts";

export interface ManagedBroker {
  /** `host:port` */
  readonly address: string;
  /** Resolves only if the broker dies by itself. */
  readonly exited: Promise<Error>;
  stop(): Promise<void>;
}

/** Long enough for the broker of a run that was killed to shut down and let go of the data. */
const CONTENTION_MS = 15_000;

/** Why managed Kafka cannot run here, as a clause; undefined if it can. */
export async function whyNoManagedKafka(): Promise<string | undefined> {
  return (await whyNoJava()) ?? whyNoJars();
}

/** Starts Apache Kafka on free loopback ports. What it stores in `dataDir` is there again at the next start. */
export async function startBroker(options: Progress & { readonly dataDir: string }): Promise<ManagedBroker> {
  const { dataDir, onProgress, signal } = options;
  const classPath = await kafkaClassPath(options);
  const formatArguments = [`--cluster-id=${randomBytes(16).toString("base64url")}`];
  onProgress?.("Starting Kafka");
  const deadline = performance.now() + CONTENTION_MS;
  for (;;) {
    const [port, controllerPort] = (await freePorts(2)) as [number, number];
    const settings = singleNodeSettings(port, controllerPort);
    const node = await startNode({ classPath, dataDir, settings, formatArguments, signal });
    if (node.started) return supervised(node, `127.0.0.1:${port}`);

    const said = (words: string): boolean => node.output.some((line) => line.includes(words));
    const locked = said("Failed to acquire lock");
    if ((locked || said("Address already in use")) && performance.now() < deadline) continue;
    if (!locked) throw node.failure();
    throw failure("kafka-broker-failed", `Another Kafka is using the data in ${dataDir}.`, {
      hint: "Stop the other run of this application first.",
    });
  }
}

function supervised(node: KafkaNode, address: string): ManagedBroker {
  let stopping = false;
  return {
    address,
    exited: new Promise((resolve) => void node.ended.then(() => stopping || resolve(node.failure()))),
    stop() {
      stopping = true;
      return node.stop();
    },
  };
}
