import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { promisify } from "node:util";
import { kafkaClassPath } from "../../src/local/kafka/jars.ts";
import { publishFolder } from "../../src/processes/publish-folder.ts";
import { installationPath } from "../../src/project/installation.ts";

export function benchPath(...segments: readonly string[]): string {
  return installationPath("bench", "runtime", ...segments);
}

export function kafkaVersion(): string {
  const pom = readFileSync(installationPath("resources", "kafka", "pom.xml"), "utf8");
  return /<kafka\.version>(.+?)</.exec(pom)?.[1] as string;
}

/** Fills a folder beside Kafka's jars from a copy of `sources`, once for each version of them. */
export async function installed(
  sources: readonly string[],
  fill: (folder: string) => Promise<unknown>,
): Promise<string> {
  const hash = createHash("sha256").update(kafkaVersion());
  for (const file of sources) hash.update(readFileSync(file));
  const name = `bench-${basename(resolve(sources[0] as string, ".."))}-${hash.digest("hex").slice(0, 8)}`;
  const folder = resolve(await kafkaClassPath(), "../../..", name);
  await publishFolder(folder, async (draft) => {
    console.error(`Installing ${folder}`);
    for (const file of sources) cpSync(file, join(draft, basename(file)));
    await fill(draft);
  });
  return folder;
}

/** Compiles the Java files of a folder, and gives the class path that runs them. */
export async function compiled(folder: string, libraries: string): Promise<string> {
  const names = readdirSync(folder).filter((name) => name.endsWith(".java"));
  const classes = await installed(
    names.map((name) => join(folder, name)),
    (draft) => runIn(draft, "javac", ["-proc:none", "-cp", libraries, ...names]),
  );
  return `${classes}:${libraries}`;
}

export async function runIn(cwd: string, command: string, args: readonly string[]): Promise<void> {
  await promisify(execFile)(command, args, { cwd, maxBuffer: 1 << 26 }).catch((fault) => {
    throw new Error(`${fault.message}\n${fault.stdout?.slice(-2000) ?? ""}`.trim());
  });
}
