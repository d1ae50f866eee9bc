import type { Log } from "../../log/log.ts";
import type { Connect } from "./open-topic.ts";

export interface Clusters {
  readonly connect: Connect;
  close(): Promise<void>;
}

/** Connects to each distinct Kafka cluster once, when it is first needed. */
export function kafkaClusters(clientId: string, warn: (message: string) => void): Clusters {
  const logs = new Map<string, Promise<Log>>();
  return {
    connect(connection) {
      const identity = JSON.stringify(Object.entries(connection).sort());
      let log = logs.get(identity);
      if (log === undefined) {
        log = import("../../log/kafka/kafka-log.ts").then(({ connectKafka }) =>
          connectKafka(connection, { clientId, warn }),
        );
        logs.set(identity, log);
        log.catch(() => logs.delete(identity));
      }
      return log;
    },
    async close() {
      await Promise.allSettled([...logs.values()].map(async (log) => (await log).close()));
    },
  };
}
