import type { Progress } from "../../processes/maven.ts";
import { installationPath } from "../../project/installation.ts";
import type { EngineName } from "../../streamlet/runtime-shape.ts";
import type { Command } from "../program.ts";
import { engineJars } from "./jars.ts";

/** For a developer's machine: a quick start, and a heap that grows only as it must. */
const modest = [
  "-XX:TieredStopAtLevel=1",
  "-XX:+UseSerialGC",
  "-XX:-UsePerfData",
  "-Xms128m",
  "-XX:+ExitOnOutOfMemoryError",
];

export interface LauncherOptions {
  readonly mainClass: string;
  /** For the JVM. */
  readonly flags?: readonly string[];
  readonly env?: Readonly<Record<string, string>>;
}

/** Fetches and compiles what is missing, once for the machine. `scratch` is an empty folder for temporary files. */
export async function installLauncher(
  name: EngineName,
  { mainClass, flags = [], env }: LauncherOptions,
  progress: Progress,
): Promise<(args: readonly string[], scratch: string) => Command> {
  const { classPath } = await engineJars(name, progress);
  const logging = installationPath("resources", "engines", "common", "log4j2.properties");
  return (args, scratch) => ({
    command: "java",
    args: [
      ...flags,
      ...modest,
      `-Djava.io.tmpdir=${scratch}`,
      `-Dlog4j2.configurationFile=${logging}`,
      ...["-cp", classPath, mainClass, ...args],
    ],
    // On Linux, Java reads file names in the locale's encoding.
    env: { ...env, ...(process.platform === "linux" && { LC_ALL: "C.UTF-8" }) },
  });
}
