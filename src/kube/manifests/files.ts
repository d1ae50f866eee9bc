import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { failure, isProblemError, messageOf } from "../../problems/problem.ts";
import type { KubeObject } from "../model/objects.ts";
import { toYaml } from "../model/yaml.ts";

export interface WrittenFiles {
  readonly written: string[];
  readonly removed: string[];
}

/** One file an object. Those that an earlier run wrote and this one does not are removed; no other is touched. */
export function writeManifests(folder: string, appId: string, objects: readonly KubeObject[]): WrittenFiles {
  const header = `# Written by streamwright deploy for ${appId}. The next run replaces this file.\n`;
  const files = new Map(objects.map((object) => [join(folder, fileName(appId, object)), object]));
  try {
    mkdirSync(folder, { recursive: true });
    const present = readdirSync(folder, { withFileTypes: true })
      .filter((entry) => !entry.isDirectory() && entry.name.endsWith(".yaml"))
      .map((entry) => join(folder, entry.name));
    // Git may have changed the line ends.
    const ours = present.filter((file) => readFileSync(file, "utf8").startsWith(header.trimEnd()));
    const foreign = present.find((file) => files.has(file) && !ours.includes(file));
    if (foreign !== undefined) {
      throw failure("manifests-not-written", "This file is in the way, and Streamwright did not write it.", {
        file: foreign,
        hint: "Move it, or name another folder with --output.",
      });
    }
    for (const [file, object] of files) {
      const mode = object.kind === "Secret" ? 0o600 : 0o644;
      writeFileSync(`${file}.new`, `${header}---\n${toYaml(object)}`, { mode });
      renameSync(`${file}.new`, file);
    }
    const removed = ours.filter((file) => !files.has(file));
    for (const file of removed) rmSync(file);
    return { written: [...files.keys()], removed };
  } catch (cause) {
    if (isProblemError(cause)) throw cause;
    throw failure("manifests-not-written", `The manifests cannot be written: ${messageOf(cause)}.`, {
      file: folder,
      hint: "Name a folder that you may write to with --output.",
      cause,
    });
  }
}

/** `kubectl apply` takes a folder in name order, and the Namespace must come first. */
function fileName(appId: string, { kind, metadata }: KubeObject): string {
  return kind === "Namespace" ? `00-${appId}.namespace.yaml` : `${metadata.name}.${kind.toLowerCase()}.yaml`;
}
