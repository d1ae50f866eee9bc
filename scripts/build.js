// Builds dist/. The source is bundled because Node spends about a millisecond on each module it loads,
// and split so that a command loads only what it uses.
import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const root = fileURLToPath(new URL("..", import.meta.url));

rmSync(`${root}dist`, { recursive: true, force: true });
await build({
  absWorkingDir: root,
  entryPoints: {
    index: "src/streamlet/index.ts",
    connectors: "src/connectors/index.ts",
    hocon: "src/hocon/index.ts",
    testkit: "src/testkit/index.ts",
    cli: "src/cli/main.ts",
    pod: "src/runtime/pod.ts",
    replica: "src/local/hosts/replica-main.ts",
    reaper: "src/local/reaper-main.ts",
  },
  outdir: "dist",
  chunkNames: "[name]-[hash]",
  bundle: true,
  splitting: true,
  packages: "external",
  format: "esm",
  platform: "node",
  target: "node20.19",
  logLevel: "warning",
});

if (process.argv.includes("--types")) {
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc"], { cwd: root, stdio: ["ignore", 2, 2] });
}
