import { basename, join } from "node:path";
import { build } from "esbuild";
import { pathFrom } from "../../common/paths.ts";
import { failure } from "../../problems/problem.ts";
import { nodeOptions } from "../../project/compile/bundle.ts";
import { errorsOf } from "../../project/compile/messages.ts";
import { sourceOptions } from "../../project/compile/source.ts";
import { podContract } from "../../runtime/process/pod-contract.ts";
import type { Entry } from "../oci/entry.ts";
import { filesUnder, kindOf } from "./files.ts";
import { readManifest } from "./package.ts";
import { withPlacesInCode } from "./places.ts";

export interface Runtime {
  readonly entries: readonly Entry[];
  /** What may be imported: `streamwright`, `streamwright/connectors`. */
  readonly specifiers: readonly string[];
  /** Packages that connectors load if the application has them. */
  readonly peers: readonly string[];
}

const folder = "node_modules/streamwright";

/** The same for every application, so that it belongs to no one streamlet. */
const main = `import { existsSync, readdirSync } from "node:fs";

const name = process.argv[2];
if (name === "${podContract.prepareFlag}") {
  const { preparePod } = await import("./${folder}/pod.js");
  process.exit(await preparePod());
}

const streamlets = new URL("streamlets/", import.meta.url);
const names = (existsSync(streamlets) ? readdirSync(streamlets) : [])
  .filter((file) => file.endsWith(".mjs"))
  .map((file) => file.slice(0, -".mjs".length));
if (!names.includes(name)) {
  console.error(\`Give the name of one of this image's streamlets: \${names.join(", ")}.\`);
  process.exit(2);
}

process.setSourceMapsEnabled(true);
const { runPod } = await import("./${folder}/pod.js");
const { default: streamlet } = await import(\`./streamlets/\${encodeURIComponent(name)}.mjs\`);
await runPod(streamlet);
`;

/**
 * Bundles an installation of Streamwright with its dependencies. The result is a package again, so that the
 * streamlets and any copied package share one instance of it.
 */
export async function bundleRuntime(installation: string): Promise<Runtime> {
  const { name, version, exports = {}, peerDependencies = {} } = readManifest(installation);
  const modules = Object.entries(exports).flatMap(([subpath, target]) =>
    target.default && subpath !== "./testkit" ? [{ subpath, file: target.default }] : [],
  );
  const peers = Object.keys(peerDependencies);
  const { outputFiles, metafile } = await build({
    ...nodeOptions,
    banner: sourceOptions.banner,
    write: false,
    metafile: true,
    charset: "utf8",
    absWorkingDir: installation,
    entryPoints: [...modules.map(({ file }) => file), "./dist/pod.js"],
    entryNames: "[name]",
    chunkNames: "chunk-[hash]",
    outdir: join(installation, folder),
    splitting: true,
    external: peers,
  }).catch((cause) => {
    throw failure(
      "bundle-failed",
      `Streamwright's own runtime cannot be bundled: ${errorsOf(cause)[0]?.text}.`,
      {
        file: installation,
        hint: "The installation is damaged or incomplete. Install it again.",
        cause,
      },
    );
  });

  // esbuild's hashes take in the paths that dependencies were installed at.
  const numbers = new Map(outputFiles.map(({ path }, index) => [basename(path), `chunk-${index}.js`]));
  const renumbered = (text: string): string =>
    text.replace(/chunk-\w{8}\.js/g, (chunk) => numbers.get(chunk) ?? chunk);
  const manifest = {
    name,
    version,
    type: "module",
    exports: Object.fromEntries(modules.map(({ subpath, file }) => [subpath, `./${basename(file)}`])),
  };
  return {
    entries: [
      { path: "main.mjs", text: main },
      { path: `${folder}/package.json`, text: JSON.stringify(manifest, null, 2) },
      ...outputFiles.map(({ path, text }) => ({
        path: `${folder}/${renumbered(basename(path))}`,
        text: renumbered(withPlacesInCode(text, metafile, installation)),
      })),
      ...nativeLibraries(installation),
    ],
    specifiers: modules.map(({ subpath }) => `streamwright${subpath.slice(1)}`),
    peers,
  };
}

/** The package has them for every Linux system, whereas npm installs only this machine's. Older releases have none. */
function nativeLibraries(installation: string): Entry[] {
  const shipped = join(installation, "dist/native");
  const files = kindOf(shipped) === "folder" ? filesUnder(shipped) : [];
  return files.map((file) => ({ path: `${folder}/node_modules/${pathFrom(shipped, file)}`, file }));
}
