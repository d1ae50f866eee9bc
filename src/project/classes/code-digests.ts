import { createHash } from "node:crypto";
import { dirname, join, resolve, sep } from "node:path";
import { build, type Plugin } from "esbuild";
import { getOrCreate } from "../../common/collections.ts";
import { nodeOptions } from "../compile/bundle.ts";
import { cacheFolder } from "../files/cache.ts";
import { generatedFolder } from "../files/layout.ts";
import type { StreamletCode } from "./streamlets.ts";

interface CodeDigests {
  /** By streamlet. */
  readonly digests: ReadonlyMap<string, string>;
  /** The author's files that the streamlets are made from, wherever they are. */
  readonly sources: ReadonlySet<string>;
}

interface SourceMap {
  readonly sources: readonly string[];
  readonly sourcesContent?: readonly (string | null)[];
}

/** Only the compilation's own modules are followed. All else is a package, which is left to Node. */
const compiledOnly: Plugin = {
  name: "streamwright-compiled-only",
  setup({ onResolve }) {
    onResolve({ filter: /^/ }, ({ path, namespace, importer }) =>
      importer === "<stdin>" || (namespace === "file" && /^\.\/[^/]+\.mjs$/.test(path))
        ? undefined
        : { path, external: true },
    );
  },
};

/**
 * Tells which streamlets an edit touched. A digest covers each of the author's modules that a streamlet imports,
 * whole, since even a comment moves the lines of its stack traces; and of the schemas, only those that it uses.
 * It is made from the compiled code, which cannot change meanwhile as the sources can.
 */
export async function codeDigests(
  root: string,
  code: ReadonlyMap<string, StreamletCode>,
): Promise<CodeDigests> {
  const cache = cacheFolder(root);
  const generated = join(root, generatedFolder, sep);
  const sources = new Set<string>();

  async function digestOf({ module, exportName }: StreamletCode): Promise<string> {
    if (!module.startsWith(cache + sep)) return `${module}#${exportName}`;
    const { outputFiles = [] } = await build({
      ...nodeOptions,
      stdin: {
        contents: `export { ${JSON.stringify(exportName)} as default } from ${JSON.stringify(module)};`,
        resolveDir: cache,
      },
      outfile: join(dirname(module), "digest.js"),
      sourcemap: "external",
      minifyWhitespace: true,
      plugins: [compiledOnly],
    });
    const [map, used] = outputFiles.map(({ text }) => text) as [string, string];
    const { sources: paths, sourcesContent = [] } = JSON.parse(map) as SourceMap;
    const hash = createHash("sha256").update(used);
    for (const [index, path] of paths.entries()) {
      const file = resolve(dirname(module), decodeURIComponent(path));
      if (file.startsWith(generated) || file.startsWith(cache + sep) || path.includes("<stdin>")) continue;
      sources.add(file);
      hash.update(`\0${file}\0${sourcesContent[index]}`);
    }
    return hash.digest("hex");
  }

  // A class may be in the blueprint many times.
  const byClass = new Map<string, Promise<string>>();
  const digests = [...code].map(async ([name, where]) => {
    const key = `${where.module}#${where.exportName}`;
    return [name, await getOrCreate(byClass, key, () => digestOf(where))] as const;
  });
  return { digests: new Map(await Promise.all(digests)), sources };
}
