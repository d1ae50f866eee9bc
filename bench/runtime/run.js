// The harness drives parts of Streamwright that are not public, so it is bundled with them from the source.
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const bundle = new URL("../../target/bench/harness.mjs", import.meta.url);
await build({
  entryPoints: [fileURLToPath(new URL("main.ts", import.meta.url))],
  outfile: fileURLToPath(bundle),
  bundle: true,
  packages: "external",
  format: "esm",
  platform: "node",
});
await import(bundle);
