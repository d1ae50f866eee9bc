import type { EngineFacts } from "../engine.ts";

export const flinkFacts = {
  image: {
    version: "2.2.1",
    base: "flink:2.2.1-scala_2.12-java17",
    home: "/opt/flink",
    user: 9999,
    variables: { home: "FLINK_HOME", source: "FLINK_TGZ_URL" },
    // Flink loads these before its own, and apart from them, so that no version clashes.
    jars: "/opt/flink/usrlib",
    mainClass: "streamwright.engines.flink.Main",
  },
  scalesBy: "parallelism",
  resumesFrom: "checkpoint",
  resumesTransactions: true,
} satisfies EngineFacts;
