import { relative, resolve } from "node:path";

/**
 * esbuild cuts shared code into a chunk for each set of entry points that uses it, so verification, of which
 * most commands use some part, would be dozens of files. This plugin makes every entry point, lazy ones too,
 * depend on all that the `core` modules import, which keeps it in one.
 */
export function oneCoreChunk(...core) {
  const imports = core.map((path) => `import ${JSON.stringify(`./${path}`)};`).join("");
  return {
    name: "one-core-chunk",
    setup({ onResolve, onLoad, initialOptions: { absWorkingDir: root } }) {
      onResolve({ filter: /\.ts$/ }, ({ path, kind, resolveDir }) => {
        if (kind !== "entry-point" && kind !== "dynamic-import") return undefined;
        return { path: relative(root, resolve(resolveDir, path)), namespace: "with-core" };
      });
      onLoad({ filter: /./, namespace: "with-core" }, ({ path }) => ({
        contents: `${imports} export * from ${JSON.stringify(`./${path}`)};`,
        resolveDir: root,
      }));
    },
  };
}
