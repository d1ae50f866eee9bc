import { createHash } from "node:crypto";
import { readdir, readFile, rm } from "node:fs/promises";
import { delimiter, join, relative } from "node:path";
import { failure, messageOf } from "../../problems/problem.ts";
import { startJvm, unlessAborted, whyNoJava } from "../../processes/java.ts";
import {
  fetchJars,
  mavenHint,
  type PinnedJars,
  type Progress,
  pinnedJars,
  whyNotFetched,
} from "../../processes/maven.ts";
import { publishFolder } from "../../processes/publish-folder.ts";
import { cachePath, installationPath } from "../../project/installation.ts";
import { type EngineName, runtimeNames } from "../../streamlet/runtime-shape.ts";

export interface EngineJars {
  /** Our own jar. One JDK makes the same bytes of it every time. */
  readonly launcher: string;
  /** What the launcher needs and the engine's own image lacks. */
  readonly libraries: readonly string[];
  /** These and the engine itself, for `java -cp`. */
  readonly classPath: string;
}

/** Why this machine cannot run the engine, as a clause; undefined if it can. */
export async function whyNoEngine(name: EngineName): Promise<string | undefined> {
  return (await whyNoJava(runtimeNames[name])) ?? whyNotFetched(pinnedEngine(name));
}

/** The first call on a machine fetches the engine, and the first of each release compiles its launcher. */
export async function engineJars(name: EngineName, progress: Progress = {}): Promise<EngineJars> {
  const jars = pinnedEngine(name);
  const reason = await whyNoEngine(name);
  if (reason !== undefined) {
    throw failure("engine-unavailable", `Apache ${jars.product} cannot run here: ${reason}.`, {
      hint: "Install a JDK, version 17 or later, and Maven. Only streamlets on Flink or Spark need them.",
    });
  }
  const libs = await fetchJars(jars, progress).catch((cause) => {
    progress.signal?.throwIfAborted();
    const message = `Apache ${jars.product} ${jars.version} could not be fetched: ${messageOf(cause)}`;
    throw failure("engine-unavailable", message, { hint: mavenHint, cause });
  });
  const all = await filesIn(libs, /\.jar$/);
  const provided = all.filter((jar) => relative(libs, jar).startsWith("provided/"));
  const libraries = all.filter((jar) => !provided.includes(jar));
  const launcher = await compiledLauncher(name, jars, all, progress);
  const classPath = [launcher, ...libraries, ...provided].join(delimiter);
  return { launcher, libraries, classPath };
}

export function pinnedEngine(name: EngineName): PinnedJars {
  return pinnedJars(runtimeNames[name], "engines", name);
}

async function compiledLauncher(
  name: EngineName,
  { product, pom }: PinnedJars,
  jars: readonly string[],
  { onProgress, signal }: Progress,
): Promise<string> {
  const folders = ["common", name].map((folder) => installationPath("resources", "engines", folder));
  const sources = (await Promise.all(folders.map((folder) => filesIn(folder, /\.java$/)))).flat();
  const digest = createHash("sha256").update(pom);
  for (const source of sources) digest.update(await readFile(source));
  const folder = cachePath(`${name}-launcher-${digest.digest("hex").slice(0, 12)}`);
  const jar = `streamwright-${name}.jar`;

  await publishFolder(folder, async (draft) => {
    onProgress?.(`Compiling the launcher for ${product}, once`);
    // As modules of the `java` that was checked: a `javac` on the PATH may belong to another.
    const run = async (tool: string, args: readonly string[]): Promise<void> => {
      const jvm = startJvm("java", ["-XX:TieredStopAtLevel=1", "--module", tool, ...args], { cwd: draft });
      if (await unlessAborted(jvm, jvm.ended, signal)) return;
      const said = jvm.output.join("\n");
      throw failure("engine-unavailable", `The launcher for ${product} could not be compiled:\n${said}`, {
        hint: "The `java` on the PATH must be a whole JDK, not only a runtime.",
      });
    };
    const options = ["--release", "17", "-encoding", "UTF-8", "-proc:none", "-nowarn", "-d", "classes"];
    await run("jdk.compiler/com.sun.tools.javac.Main", [...options, "-cp", jars.join(delimiter), ...sources]);
    const classes = join(draft, "classes");
    const entries = (await filesIn(classes, /./)).flatMap((file) => ["-C", classes, relative(classes, file)]);
    await run("jdk.jartool/sun.tools.jar.Main", [
      "--create",
      "--file",
      jar,
      "--date",
      "2000-01-01T00:00:00Z",
      ...entries,
    ]);
    await rm(classes, { recursive: true });
  });
  return join(folder, jar);
}

async function filesIn(folder: string, ending: RegExp): Promise<string[]> {
  const entries = await readdir(folder, { recursive: true, withFileTypes: true });
  return entries
    .filter((entry) => entry.isFile() && ending.test(entry.name))
    .map((entry) => join(entry.parentPath, entry.name))
    .sort();
}
