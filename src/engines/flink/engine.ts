import { fileURLToPath } from "node:url";
import { installationPath } from "../../project/installation.ts";
import { engineContract } from "../deployed.ts";
import type { Engine } from "../engine.ts";
import { jobDescription } from "../jvm/description.ts";
import { check } from "./check.ts";
import { dialect } from "./dialect.ts";

const { mainClass } = engineContract.flink;

/** For a quick start in little memory, at the cost of throughput. */
const localJvm = [
  "-XX:TieredStopAtLevel=1",
  "-XX:+UseSerialGC",
  "-XX:-UsePerfData",
  "-Xms64m",
  "-XX:+ExitOnOutOfMemoryError",
];

export const flink: Engine = {
  dialect,
  check,

  job: (streamlet, { checkpoints, parallelism, bounded }) => ({
    ...jobDescription(streamlet),
    // A cluster's own configuration overrides these.
    settings: {
      ...streamlet.settings,
      "execution.checkpointing.dir": asFlinkPath(checkpoints),
      "parallelism.default": String(parallelism),
    },
    ...(bounded && { bounded }),
  }),

  async install(progress) {
    const { engineJars } = await import("../jvm/jars.ts");
    const { classPath } = await engineJars("flink", progress);
    const logging = installationPath("resources", "engines", "flink", "log4j2.properties");
    return (mode, { jobFile, scratch }) => ({
      command: "java",
      args: [
        ...localJvm,
        `-Djava.io.tmpdir=${scratch}`,
        `-Dlog4j2.configurationFile=${logging}`,
        ...["-cp", classPath, mainClass],
        ...(mode === "plan" ? ["--plan", jobFile] : [jobFile]),
      ],
      // Java reads file names in the locale's encoding.
      ...(process.platform === "linux" && { env: { LC_ALL: "C.UTF-8" } }),
    });
  },
};

/** Flink takes a `%` in a URI as it stands. */
function asFlinkPath(uri: string): string {
  return uri.startsWith("file:") ? `file://${fileURLToPath(uri)}` : uri;
}
