import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { TestProject } from "vitest/node";
import { type ManagedBroker, startBroker } from "../../src/local/kafka/broker.ts";
import { stopReaper } from "../../src/processes/reaper.ts";

declare module "vitest" {
  interface ProvidedContext {
    sharedKafkaUrl: string;
  }
}

/** Global set-up: a URL that answers with the address of one broker, which is started for the first who asks. */
export default async function offerSharedKafka(project: TestProject) {
  const dataDir = mkdtempSync(join(tmpdir(), "streamwright-kafka-"));
  let broker: Promise<ManagedBroker> | undefined;
  const server = createServer((_, response) => {
    broker ??= startBroker({ dataDir });
    broker.then(
      ({ address }) => response.end(address),
      (error) => response.writeHead(500).end(error.message),
    );
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  project.provide("sharedKafkaUrl", `http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  return async () => {
    server.close();
    await (await broker?.catch(() => undefined))?.stop();
    await stopReaper();
    rmSync(dataDir, { recursive: true, force: true });
  };
}
