import type { EngineFacts } from "../engine.ts";

export const sparkFacts = {
  image: {
    version: "4.2.1",
    base: "apache/spark:4.2.1-scala2.13-java17-ubuntu",
    home: "/opt/spark",
    user: 185,
    variables: { home: "SPARK_HOME", source: "SPARK_TGZ_URL" },
    jars: "/opt/spark/jars",
    mainClass: "streamwright.spark.SparkMain",
  },
  scalesBy: "parallelism",
  resumesFrom: "checkpoint",
  resumesTransactions: false,
} satisfies EngineFacts;
