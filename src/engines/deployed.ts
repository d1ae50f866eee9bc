import type { App } from "../blueprint/model/app.ts";
import type { SqlRuntime } from "../streamlet/runtime-shape.ts";

/** What an engine's image and the resource that runs it agree on. Deployed objects depend on these values. */
export const engineContract = {
  flink: {
    version: "2.2.1",
    /** As in the official image, like the user. */
    home: "/opt/flink",
    user: 9999,
    /** Flink loads these before its own, and apart from them, so that no version clashes. */
    jars: "/opt/flink/usrlib",
    mainClass: "streamwright.engines.flink.Main",
  },
  spark: {
    version: "4.2.1",
    home: "/opt/spark",
    user: 185,
    jars: "/opt/spark/jars",
    mainClass: "streamwright.spark.SparkMain",
  },
} as const;

export const launcherJar = "streamwright-launcher.jar";

/** The engines that some streamlet runs on. */
export function enginesOf({ streamlets }: Pick<App, "streamlets">): SqlRuntime["kind"][] {
  return (["flink", "spark"] as const).filter((engine) =>
    streamlets.some(({ shape }) => shape.runtime?.kind === engine),
  );
}
