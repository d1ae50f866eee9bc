import { dirname, extname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { type Loader, type OnLoadResult, type Plugin, transform } from "esbuild";
import { Source } from "../../hocon/source.ts";
import { error, type Problem } from "../../problems/problem.ts";
import { decodeSource, undecodable } from "../../problems/source-text.ts";
import type { Inputs } from "../files/inputs.ts";
import { observeSettings } from "./settings.ts";

const loaders: Readonly<Record<string, Loader>> = {
  ".ts": "ts",
  ".mts": "ts",
  ".cts": "ts",
  ".tsx": "tsx",
  ".js": "js",
  ".mjs": "js",
  ".cjs": "js",
  ".jsx": "jsx",
  ".json": "json",
};

export const metaModule = "streamwright-meta";

/** Build options that `sourcePlugin` relies on. */
export const sourceOptions = {
  define: {
    "import.meta": "__sourceMeta",
    __dirname: "__sourceMeta.dirname",
    __filename: "__sourceMeta.filename",
  },
  banner: {
    js: 'const __outputMeta = import.meta, require = process.getBuiltinModule("node:module").createRequire(import.meta.url);',
  },
};

/** Matches a module that uses a name which `sourceOptions` defines, and so must import `__sourceMeta`. */
export const usesOwnPlace = /\b(?:import\s*\.\s*meta|__dirname|__filename)\b/;

export function loaderOf(file: string): Loader | undefined {
  return loaders[extname(file)];
}

export function readModule(file: string, inputs: Inputs): string | undefined {
  const bytes = inputs.read(file);
  return bytes && decodeSource(bytes);
}

/** Hands esbuild the very text that the cache records, however it was saved. */
export function sourcePlugin(inputs: Inputs): Plugin {
  return {
    name: "streamwright-source",
    setup(build) {
      build.onLoad({ filter: /./, namespace: "file" }, async ({ path, with: attributes }) => {
        const [text, loader] = [readModule(path, inputs), loaderOf(path)];
        observeSettings(dirname(path), inputs);
        // A new neighbour can win an import: `a.ts` over `a.js`, or over `a/index.ts`.
        inputs.observe("modules", dirname(path));
        if (/[\\/]index\.\w+$/.test(path)) inputs.observe("modules", resolve(path, "../.."));
        if (text === undefined || !loader || (attributes.type ?? "json") !== "json") return undefined;
        const problem = await findUndecodable(path, text, loader);
        if (problem) return { errors: [{ text: problem.message, detail: problem }] };
        return { contents: await withOwnMeta(text, loader), loader };
      });
      // Files are known by their real paths, so a link that is pointed elsewhere would go unseen.
      build.onResolve({ filter: /^\./, namespace: "file" }, ({ path, resolveDir }) => {
        for (const way of [path, dirname(path)]) inputs.observe("location", resolve(resolveDir, way));
        return undefined;
      });
      build.onResolve({ filter: new RegExp(`^${metaModule}$`) }, ({ importer }) => ({
        path: importer,
        namespace: metaModule,
      }));
      build.onLoad({ filter: /./, namespace: metaModule }, ({ path }) => metaOf(path));
    },
  };
}

/** An import is hoisted, so it can go last, where it moves no line or column. */
async function withOwnMeta(text: string, loader: Loader): Promise<string> {
  if (loader === "json" || !usesOwnPlace.test(text)) return text;
  const parses = (await withoutComments(text, loader)) !== undefined;
  return parses ? `${text}\nimport __sourceMeta from "${metaModule}";` : text;
}

/** The `import.meta` that a file would have if Node ran it where it is. */
function metaOf(file: string): OnLoadResult {
  const contents = `const url = ${JSON.stringify(pathToFileURL(file).href)};
export default {
  url,
  filename: ${JSON.stringify(file)},
  dirname: ${JSON.stringify(dirname(file))},
  resolve: (path) => (/^\\.{0,2}\\//.test(path) ? new URL(path, url).href : __outputMeta.resolve(path)),
};`;
  return { contents };
}

/** A byte of a legacy code page is harmless in a comment. Anywhere else it would corrupt a value. */
async function findUndecodable(file: string, text: string, loader: Loader): Promise<Problem | undefined> {
  if (!undecodable.test(text)) return undefined;
  const marked = text.replace(new RegExp(undecodable, "gu"), (_, offset) => `_undecodable${offset}_`);
  const offset = /_undecodable(\d+)_/.exec((await withoutComments(marked, loader)) ?? "")?.[1];
  if (offset === undefined) return undefined;
  return error("code-invalid", "This character is not UTF-8, so its meaning is unknown.", {
    ...new Source(text, file).place(Number(offset), 1),
    hint: "Save the file as UTF-8.",
  });
}

async function withoutComments(text: string, loader: Loader): Promise<string | undefined> {
  const options = { loader, minifyWhitespace: true, legalComments: "none", logLevel: "silent" } as const;
  return (await transform(text, options).catch(() => undefined))?.code;
}
