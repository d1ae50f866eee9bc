import { basename, extname, join, relative } from "node:path";
import { type BuildOptions, build } from "esbuild";
import type { Problem } from "../../problems/problem.ts";
import { cacheFolder } from "../files/cache.ts";
import type { Inputs } from "../files/inputs.ts";
import { brokenPlugin } from "./broken.ts";
import { errorsOf, problemOf } from "./messages.ts";
import { packagesPlugin } from "./packages.ts";
import { resolutionPlugin } from "./resolution.ts";
import { sourceOptions, sourcePlugin } from "./source.ts";

export interface BundleRequest {
  readonly root: string;
  readonly inputs: Inputs;
  /** The packages that the blueprint takes streamlets from. */
  readonly streamletPackages: readonly string[];
  readonly schemasFailed: boolean;
}

interface Bundle {
  /** The compiled files by name. */
  readonly files: ReadonlyMap<string, Uint8Array>;
  /** The name of each entry's compiled file. */
  readonly entries: ReadonlyMap<string, string>;
  readonly problems: readonly Problem[];
}

/** Packages are resolved as Node does it, not as bundlers do. */
export const nodeOptions: BuildOptions = {
  bundle: true,
  write: false,
  format: "esm",
  platform: "node",
  target: "node20.19",
  conditions: ["module-sync", "node-addons"],
  mainFields: ["main", "module"],
  logLevel: "silent",
};

/**
 * Compiles each entry to a module of its own, with what they share in further modules. A file with errors is
 * set aside and the rest compiled again, so that one run finds every error and verifies all that it can.
 */
export async function bundle(entryFiles: readonly string[], request: BundleRequest): Promise<Bundle> {
  const { root, inputs, streamletPackages, schemasFailed } = request;
  // Source maps name files relative to this, so it is as deep as the folder that they will be put in.
  const outdir = join(cacheFolder(root), "code");
  const stems = entryFiles.map(
    (file, index) => `${basename(file, extname(file)).replace(/\W/g, "_")}-${index}`,
  );
  const problems: Problem[] = [];
  const broken = new Set<string | undefined>();
  for (;;) {
    try {
      const { outputFiles = [] } = await build({
        ...nodeOptions,
        ...sourceOptions,
        absWorkingDir: root,
        entryPoints: entryFiles.map((file, index) => ({ in: file, out: stems[index] as string })),
        outdir,
        outExtension: { ".js": ".mjs" },
        splitting: true,
        sourcemap: true,
        plugins: [
          brokenPlugin(root, broken, schemasFailed),
          sourcePlugin(inputs),
          packagesPlugin(inputs, streamletPackages),
          resolutionPlugin(root),
        ],
      });
      return {
        files: new Map(outputFiles.map(({ path, contents }) => [relative(outdir, path), contents])),
        entries: new Map(entryFiles.map((file, index) => [file, `${stems[index]}.mjs`])),
        problems,
      };
    } catch (thrown) {
      const found = errorsOf(thrown).map((message) => problemOf(message, root));
      const fresh = found.filter(({ file }) => !broken.has(file));
      // What is left is in no module: in tsconfig.json, say.
      if (fresh.length === 0) return { files: new Map(), entries: new Map(), problems };
      problems.push(...fresh);
      for (const { file } of fresh) broken.add(file);
    }
  }
}
