// Builds dist/. The source is bundled because Node spends about a millisecond on each module it loads,
// and split so that a command loads only what it uses.
import { execFileSync } from "node:child_process";
import { copyFileSync, rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { shipNativeLibraries } from "./native-libraries.js";
import { oneCoreChunk } from "./one-core-chunk.js";
import { parameterDocs } from "./parameter-docs.js";
import { bundlePublicTypes } from "./public-types.js";

const root = fileURLToPath(new URL("..", import.meta.url));

const common = {
  absWorkingDir: root,
  outdir: "dist",
  chunkNames: "[name]-[hash]",
  bundle: true,
  splitting: true,
  packages: "external",
  format: "esm",
  platform: "node",
  target: "node20.19",
  logLevel: "warning",
};

rmSync(`${root}dist`, { recursive: true, force: true });
await build({
  ...common,
  entryPoints: {
    index: "src/streamlet/index.ts",
    connectors: "src/connectors/index.ts",
    engines: "src/engines/index.ts",
    hocon: "src/hocon/index.ts",
    testkit: "src/testkit/index.ts",
    pod: "src/runtime/process/pod.ts",
    replica: "src/local/hosts/replica-main.ts",
    trial: "src/local/watch/trial-main.ts",
    reaper: "src/processes/reaper-main.ts",
  },
  // Beside the public API are the few small modules that lazily loaded parts share, the connectors' above all.
  plugins: [
    oneCoreChunk(
      "src/streamlet/index.ts",
      "src/common/collections.ts",
      "src/common/text.ts",
      "src/connectors/checks.ts",
      "src/connectors/environment.ts",
      "src/connectors/errors.ts",
      "src/connectors/models/remote.ts",
    ),
  ],
});

// The command is built apart, and tuned for a quick start: see `npm run bench:verify`.
await build({
  ...common,
  entryPoints: { cli: "src/cli/main.ts" },
  plugins: [
    oneCoreChunk(
      "src/cli/verified-app.ts",
      "src/cli/client-problems.ts",
      "src/cli/cluster/options.ts",
      "src/engines/engines.ts",
      "src/image/default-names.ts",
      "src/blueprint/model/image-reference.ts",
      "src/project/installation.ts",
      "src/common/text.ts",
    ),
  ],
  // Every run needs commander, so it is bundled. It requires only Node's own modules.
  alias: { commander: "./node_modules/commander/esm.mjs" },
  banner: { js: "const require = process.getBuiltinModule;" },
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 120,
});
copyFileSync(`${root}node_modules/commander/LICENSE`, `${root}dist/commander.LICENSE`);

await build({
  absWorkingDir: root,
  entryPoints: ["page.ts", "page.css", "index.html", "icon.svg"].map(
    (name) => `src/local/dashboard/page/${name}`,
  ),
  outdir: "dist/dashboard",
  loader: { ".html": "copy", ".svg": "copy" },
  bundle: true,
  format: "esm",
  logLevel: "warning",
});

shipNativeLibraries(root, `${root}dist/native`);

execFileSync(process.execPath, ["node_modules/typescript/bin/tsc"], { cwd: root, stdio: ["ignore", 2, 2] });
bundlePublicTypes(root, await parameterDocs(root));
