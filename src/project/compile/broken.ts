import { join, resolve, sep } from "node:path";
import type { Plugin } from "esbuild";
import { generatedFolder } from "../files/layout.ts";
import { reportedMark } from "../importing/compiled-code.ts";

const standIn = "streamwright-broken";

/**
 * Replaces modules whose problems have been reported with one that only throws. It is CommonJS, and so has
 * every export that an importer may ask for: one mistake causes no further errors.
 */
export function brokenPlugin(root: string, broken: ReadonlySet<unknown>, schemasFailed: boolean): Plugin {
  const generated = join(root, generatedFolder, sep);
  const resolved = { path: standIn, namespace: standIn };
  return {
    name: standIn,
    setup({ onResolve, onLoad }) {
      onResolve({ filter: new RegExp(`^${standIn}$`) }, () => resolved);
      onLoad({ filter: /./, namespace: standIn }, () => ({
        contents: `module.exports = {}; throw Symbol.for("${reportedMark}");`,
      }));
      if (broken.size > 0) {
        const contents = `export * from "${standIn}"; export { default } from "${standIn}";`;
        onLoad({ filter: /./, namespace: "file" }, ({ path }) =>
          broken.has(path) ? { contents } : undefined,
        );
      }
      // Generated modules are missing or out of date while a schema has errors.
      if (schemasFailed) {
        onResolve({ filter: /^#schemas\/|generated\// }, ({ path, resolveDir }) =>
          path.startsWith("#schemas/") || resolve(resolveDir, path).startsWith(generated)
            ? resolved
            : undefined,
        );
      }
    },
  };
}
