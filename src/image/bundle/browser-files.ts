import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { isInside } from "../../common/paths.ts";
import { kindOf } from "./files.ts";
import type { Package } from "./package.ts";

/**
 * The files of a peer that a connector never loads. Nine tenths of `onnxruntime-web` are builds for browsers and
 * their GPUs. Its entry for Node names the one WebAssembly module that it runs; in doubt, nothing is left out.
 */
export function browserFiles({ name, folder, files }: Package): string[] {
  const dist = join(folder, "dist");
  const entry = join(dist, "ort.node.min.js");
  if (name !== "onnxruntime-web" || kindOf(entry) !== "file") return [];
  const modules = readFileSync(entry, "utf8").match(/ort-wasm[\w.-]*(?=\.mjs)/g) ?? [];
  if (modules.length === 0) return [];
  const needed = ["ort.node.min", ...modules];
  return files.filter(
    (file) => isInside(dist, file) && !needed.includes(basename(file).replace(/\.(?:m?js|wasm)$/, "")),
  );
}
