import { randomBytes } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { beforeAll, inject } from "vitest";
import { whyNoManagedKafka } from "../../src/local/kafka/broker.ts";
import { freePorts } from "../../src/local/kafka/free-ports.ts";
import { kafkaClassPath } from "../../src/local/kafka/jars.ts";
import { type KafkaNode, startNode } from "../../src/local/kafka/node.ts";
import { singleNodeSettings } from "../../src/local/kafka/settings.ts";
import type { Properties } from "../../src/log/log.ts";
import { available } from "./toolchain.ts";

export const hasKafka = available("Java 17 with Maven", (await whyNoManagedKafka()) === undefined);

/** The broker that all test files share. Give topics and groups names of their own, with `uniqueName`. */
export function useKafka() {
  const kafka = { address: "" };
  beforeAll(async () => {
    if (!hasKafka) return;
    const response = await fetch(inject("sharedKafkaUrl"));
    if (!response.ok) throw new Error(await response.text());
    kafka.address = await response.text();
  });
  return kafka;
}

export function uniqueName(prefix: string) {
  return `${prefix}-${randomBytes(4).toString("hex")}`;
}

interface PrivateKafkaOptions {
  /** Settings beyond those of managed Kafka, given the port of its plain listener and that of its controller. */
  settings?: (port: number, controllerPort: number) => Properties;
  formatArguments?: string[];
  /** The same for all nodes of a cluster. */
  clusterId?: string;
}

/** A broker that a test may stop, kill and start again at the same address. End it with `dispose`. */
export async function startPrivateKafka(options: PrivateKafkaOptions = {}) {
  const [port, controllerPort] = (await freePorts(2)) as [number, number];
  const clusterId = options.clusterId ?? randomBytes(16).toString("base64url");
  const spec = {
    classPath: await kafkaClassPath(),
    dataDir: mkdtempSync(join(tmpdir(), "streamwright-kafka-")),
    settings: { ...singleNodeSettings(port, controllerPort), ...options.settings?.(port, controllerPort) },
    formatArguments: [`--cluster-id=${clusterId}`, ...(options.formatArguments ?? [])],
  };
  let node: KafkaNode | undefined;
  const kafka = {
    address: `127.0.0.1:${port}`,
    controllerPort,
    async start() {
      node = await startNode(spec);
      if (!node.started) throw node.failure();
    },
    async stop() {
      await node?.stop();
      node = undefined;
    },
    async kill() {
      if (node?.started) process.kill(node.pid!, "SIGKILL");
      await node?.ended;
      node = undefined;
    },
    async dispose() {
      await kafka.kill();
      rmSync(spec.dataDir, { recursive: true, force: true });
    },
  };
  await kafka.start();
  return kafka;
}
