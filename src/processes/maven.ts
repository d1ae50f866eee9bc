import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { cachePath, installationPath } from "../project/installation.ts";
import { isOnPath, startJvm, unlessAborted } from "./java.ts";
import { publishFolder } from "./publish-folder.ts";

export interface Progress {
  readonly onProgress?: ((line: string) => void) | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** The jars that one of our poms names, and their place in the cache. */
export interface PinnedJars {
  /** Such as `Kafka`. */
  readonly product: string;
  readonly pom: string;
  readonly version: string;
  readonly folder: string;
}

const PROGRESS_EVERY_MS = 3000;

export const mavenHint =
  "Check that `mvn` can reach a repository (its proxy and mirror are set in ~/.m2/settings.xml) and that the cache, which STREAMWRIGHT_CACHE moves, can be written to.";

/** The pom is in `resources/<place>`, and has the property `<product>.version` in lower case. */
export function pinnedJars(product: string, ...place: readonly string[]): PinnedJars {
  const name = product.toLowerCase();
  const pom = readFileSync(installationPath("resources", ...place, "pom.xml"), "utf8");
  const version = new RegExp(`<${name}\\.version>(.+?)<`).exec(pom)?.[1] as string;
  const digest = createHash("sha256").update(pom).digest("hex").slice(0, 8);
  return { product, pom, version, folder: cachePath(`${name}-${version}-${digest}`) };
}

/** Why the jars cannot be had, as a clause; undefined if they are cached or Maven can be asked. */
export function whyNotFetched({ product, folder }: PinnedJars): string | undefined {
  if (existsSync(folder) || isOnPath("mvn")) return undefined;
  return `Maven (\`mvn\`) is not on the PATH to fetch ${product}`;
}

/** The folder of the jars. The first call on a machine has the user's Maven fetch them. */
export async function fetchJars(
  { product, pom, version, folder }: PinnedJars,
  progress: Progress,
): Promise<string> {
  await publishFolder(folder, async (draft) => {
    progress.onProgress?.(`Fetching Apache ${product} ${version} with Maven, once, into ${folder}`);
    await writeFile(join(draft, "pom.xml"), pom);
    await runMaven(draft, progress);
  });
  return join(folder, "libs");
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
