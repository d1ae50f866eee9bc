import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";

/** All that some modules export, by their paths from the repository. What is not public is bundled from the source. */
export function fromSource(...paths) {
  const root = fileURLToPath(new URL("..", import.meta.url));
  const { outputFiles } = buildSync({
    stdin: { contents: paths.map((path) => `export * from "./${path}";`).join(""), resolveDir: root },
    bundle: true,
    format: "esm",
    platform: "node",
    alias: { avsc: import.meta.resolve("avsc"), protobufjs: import.meta.resolve("protobufjs") },
    define: { "import.meta.url": JSON.stringify(import.meta.url) },
    external: ["file:*"],
    write: false,
  });
  return import(`data:text/javascript;base64,${Buffer.from(outputFiles[0].text).toString("base64")}`);
}
