import { join } from "node:path";
import type { Progress } from "../../processes/maven.ts";
import { installationPath } from "../../project/installation.ts";
import type { JsonObject } from "../../schema/schema.ts";
import type { EngineName } from "../../streamlet/runtime-shape.ts";
import { type Program, scratchFolder } from "../program.ts";
import { engineJars } from "./jars.ts";

/** For a developer's machine: a quick start, and a heap that grows only as it must. */
const modest = [
  "-XX:TieredStopAtLevel=1",
  "-XX:+UseSerialGC",
  "-XX:-UsePerfData",
  "-Xms128m",
  "-XX:+ExitOnOutOfMemoryError",
];

const jobFile = "job.json";

export interface LauncherOptions {
  readonly mainClass: string;
  /** For the JVM. */
  readonly flags?: readonly string[];
  readonly env?: Readonly<Record<string, string>>;
}

/**
 * Fetches and compiles what is missing, once for the machine. The launcher runs the job that is described to it on
 * loopback. With `--plan` it only plans it, reaches no broker, and exits.
 */
export async function installLauncher(
  name: EngineName,
  { mainClass, flags = [], env }: LauncherOptions,
  progress: Progress,
): Promise<(job: JsonObject, ...args: string[]) => Program> {
  const { classPath } = await engineJars(name, progress);
  const logging = installationPath("resources", "engines", "common", "log4j2.properties");
  return (job, ...args) =>
    (folder) => ({
      command: "java",
      args: [
        ...flags,
        ...modest,
        `-Djava.io.tmpdir=${join(folder, scratchFolder)}`,
        `-Dlog4j2.configurationFile=${logging}`,
        ...["-cp", classPath, mainClass, ...args, join(folder, jobFile)],
      ],
      // On Linux, Java reads file names in the locale's encoding.
      env: { ...env, ...(process.platform === "linux" && { LC_ALL: "C.UTF-8" }) },
      cwd: join(folder, scratchFolder),
      files: { [jobFile]: JSON.stringify(job) },
      readiness: "told",
    });
}
