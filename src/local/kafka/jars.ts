import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { failure, messageOf } from "../../problems/problem.ts";
import { cachePath, installationPath } from "../../project/installation.ts";
import { isOnPath, startJvm, unlessAborted } from "./java.ts";
import { publishFolder } from "./publish-folder.ts";

export interface Progress {
  readonly onProgress?: ((line: string) => void) | undefined;
  readonly signal?: AbortSignal | undefined;
}

const PROGRESS_EVERY_MS = 3000;

/** Why the jars cannot be had, as a clause; undefined if they are cached or Maven can be asked. */
export function whyNoJars(): string | undefined {
  if (existsSync(pinned().folder) || isOnPath("mvn")) return undefined;
  return "Maven (`mvn`) is not on the PATH to fetch Kafka";
}

/** Kafka's class path. The first call on a machine has the user's Maven fetch the jars. */
export async function kafkaClassPath({ onProgress, signal }: Progress = {}): Promise<string> {
  const { pom, version, folder } = pinned();
  try {
    await publishFolder(folder, async (draft) => {
      onProgress?.(`Fetching Apache Kafka ${version} with Maven, once, into ${folder}`);
      await writeFile(join(draft, "pom.xml"), pom);
      await runMaven(draft, { onProgress, signal });
    });
  } catch (cause) {
    signal?.throwIfAborted();
    throw failure(
      "kafka-jars-unavailable",
      `Apache Kafka ${version} could not be fetched: ${messageOf(cause)}`,
      {
        hint: "Check that `mvn` can reach a repository (its proxy and mirror are set in ~/.m2/settings.xml) and that the cache, which STREAMWRIGHT_CACHE moves, can be written to. Or run with `--kafka memory`.",
        cause,
      },
    );
  }
  return join(folder, "libs", "*");
}

function pinned(): { pom: string; version: string; folder: string } {
  const pom = readFileSync(installationPath("resources", "kafka", "pom.xml"), "utf8");
  const version = /<kafka\.version>(.+?)</.exec(pom)?.[1] as string;
  const digest = createHash("sha256").update(pom).digest("hex").slice(0, 8);
  return { pom, version, folder: cachePath(`kafka-${version}-${digest}`) };
}

async function runMaven(folder: string, { onProgress, signal }: Progress): Promise<void> {
  let files = 0;
  // Without --update-snapshots, Maven remembers a failed download for a day and does not try again.
  const args = ["--batch-mode", "--update-snapshots", "--strict-checksums", "dependency:copy-dependencies"];
  const maven = startJvm("mvn", args, {
    cwd: folder,
    onLine: (line) => {
      if (line.includes("Downloaded from")) files++;
    },
  });
  const began = performance.now();
  const report = (): void => {
    const seconds = Math.round((performance.now() - began) / 1000);
    onProgress?.(
      `Maven has been at work for ${seconds} s${files === 0 ? "" : ` and has fetched ${files} files`}`,
    );
  };
  const ticker = setInterval(report, PROGRESS_EVERY_MS);
  const succeeded = await unlessAborted(maven, maven.ended, signal).finally(() => clearInterval(ticker));
  if (!succeeded) throw new Error(complaintOf(maven.output));
  if (!existsSync(join(folder, "libs"))) throw new Error("Maven ended without copying any jars.");
}

function complaintOf(output: readonly string[]): string {
  const lines = output.map((line) => stripVTControlCharacters(line).trim()).filter((line) => line !== "");
  const line =
    lines.find((each) => /^\[?ERROR\]? \S/.test(each)) ?? lines[0] ?? "Maven failed without a word";
  const complaint = line.replace(/^\[?ERROR\]? | -> \[Help \d+\]$/g, "");
  // A mirror's address may hold a password.
  return `${complaint.replace(/\/\/[^/\s]*@/g, "//").replace(/\.$/, "")}.`;
}
