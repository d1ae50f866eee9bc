import { installationPath } from "../../project/installation.ts";
import { engineContract } from "../deployed.ts";
import type { Launcher, Progress } from "../engine.ts";
import { engineJars } from "../jvm/jars.ts";

const { mainClass } = engineContract.spark;

/** What `spark-submit` opens to Spark. */
const opened = [
  "java.lang",
  "java.lang.invoke",
  "java.lang.reflect",
  "java.io",
  "java.net",
  "java.nio",
  "java.util",
  "java.util.concurrent",
  "java.util.concurrent.atomic",
  "jdk.internal.ref",
  "sun.nio.ch",
  "sun.nio.cs",
  "sun.util.calendar",
].map((name) => `--add-opens=java.base/${name}=ALL-UNNAMED`);

/** For a developer's machine: a quick start, and a heap that grows only as it must. */
const modest = [
  "-XX:TieredStopAtLevel=1",
  "-XX:+UseSerialGC",
  "-Xms128m",
  "-XX:-UsePerfData",
  "-XX:+ExitOnOutOfMemoryError",
];

export async function install(progress: Progress): Promise<Launcher> {
  const { classPath } = await engineJars("spark", progress);
  return (mode, { jobFile, scratch }) => ({
    command: "java",
    args: [
      ...opened,
      ...modest,
      `-Djava.io.tmpdir=${scratch}`,
      `-Dlog4j2.configurationFile=${installationPath("resources", "engines", "spark", "log4j2.properties")}`,
      "-cp",
      classPath,
      mainClass,
      ...(mode === "plan" ? ["--plan"] : []),
      jobFile,
    ],
    env: {
      // Whatever else Spark opens, such as its UI if that is turned on.
      SPARK_LOCAL_IP: "127.0.0.1",
      // On Linux, Java reads file names in the locale's encoding.
      ...(process.platform === "linux" && { LC_ALL: "C.UTF-8" }),
    },
  });
}
