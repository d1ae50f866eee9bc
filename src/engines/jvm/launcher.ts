import { installationPath } from "../../project/installation.ts";
import { engineContract } from "../deployed.ts";
import type { Launcher, Progress } from "../engine.ts";
import { engineJars, type JvmEngineName } from "./jars.ts";

/** For a developer's machine: a quick start, and a heap that grows only as it must. */
const modest = [
  "-XX:TieredStopAtLevel=1",
  "-XX:+UseSerialGC",
  "-XX:-UsePerfData",
  "-Xms128m",
  "-XX:+ExitOnOutOfMemoryError",
];

interface Extras {
  readonly flags?: readonly string[];
  readonly env?: Readonly<Record<string, string>>;
}

export async function installLauncher(
  name: JvmEngineName,
  progress: Progress,
  { flags = [], env }: Extras = {},
): Promise<Launcher> {
  const { classPath } = await engineJars(name, progress);
  const logging = installationPath("resources", "engines", "common", "log4j2.properties");
  return (mode, { jobFile, scratch }) => ({
    command: "java",
    args: [
      ...flags,
      ...modest,
      `-Djava.io.tmpdir=${scratch}`,
      `-Dlog4j2.configurationFile=${logging}`,
      ...["-cp", classPath, engineContract[name].mainClass],
      ...(mode === "plan" ? ["--plan", jobFile] : [jobFile]),
    ],
    // On Linux, Java reads file names in the locale's encoding.
    env: { ...env, ...(process.platform === "linux" && { LC_ALL: "C.UTF-8" }) },
  });
}
