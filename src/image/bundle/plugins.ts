import { isBuiltin } from "node:module";
import { type OnResolveArgs, type OnResolveResult, type Plugin, transform } from "esbuild";
import { isInside, pathFrom } from "../../common/paths.ts";
import { error } from "../../problems/problem.ts";
import { readSource } from "../../problems/source-text.ts";
import { ownSpecifier, runsAsItIs } from "../../project/compile/resolution.ts";
import { loaderOf, metaModule, usesOwnPlace } from "../../project/compile/source.ts";
import { referencesIn } from "./file-references.ts";
import { scriptFile } from "./files.ts";
import { type Package, packageNameOf } from "./package.ts";
import { asUrl, placeOf } from "./places.ts";
import type { BundleContext, Trace } from "./trace.ts";

/** Leaves out of the bundle the runtime, addons, packages that do not bundle and those in `alsoCopied`. */
export function copyingPlugin(
  context: BundleContext,
  trace: Trace,
  alsoCopied: ReadonlySet<Package>,
): Plugin {
  const { root, packages, packageStore } = context;
  return {
    name: "streamwright-copying",
    setup(build) {
      const answer = async ({
        path,
        kind,
        importer,
        resolveDir,
      }: OnResolveArgs): Promise<OnResolveResult | undefined> => {
        const external = (place: string): OnResolveResult => ({
          path: `../${kind.startsWith("require") ? place : asUrl(place)}`,
          external: true,
        });
        const { path: file } = await build.resolve(path, {
          kind,
          importer,
          resolveDir,
          pluginData: trace,
        });
        if (!runsAsItIs.test(file)) return undefined;
        const name = packageNameOf(path);
        const owner =
          packages.owning(file) ?? (name === undefined ? undefined : packages.find(name, resolveDir));
        if (owner && isInside(owner.folder, file) && !isInside(owner.folder, root)) {
          if (owner.bundles && !alsoCopied.has(owner)) return undefined;
          trace.copied.add(owner);
          return external(`${packageStore.folderOf(owner)}/${pathFrom(owner.folder, file)}`);
        }
        const addon = file.endsWith(".node")
          ? trace.addResource(file, importer, { file: importer })
          : undefined;
        return addon === undefined ? undefined : external(addon);
      };
      build.onResolve({ filter: ownSpecifier }, ({ path }) => ({ path, external: true }));
      build.onResolve({ filter: /^[^.]|\.node$|node_modules/ }, (args) =>
        args.pluginData !== undefined || isBuiltin(args.path) ? undefined : answer(args),
      );
    },
  };
}

/** Gives each module the `import.meta` of its place in the image, and notes what it looks for from there. */
export function placesPlugin({ root, packages, secrets }: BundleContext, trace: Trace): Plugin {
  return {
    name: "streamwright-places",
    setup(build) {
      build.onLoad({ filter: /./, namespace: "file" }, async ({ path: file, with: attributes }) => {
        const reason = scriptFile.test(file) || packages.owning(file) ? undefined : secrets.whyWithheld(file);
        if (reason) {
          const message = `This file is imported, but may not get into an image: ${reason}.`;
          const hint = "Take the values as parameters, or read the file at run time from a volume.";
          trace.problems.push(error("file-withheld", message, { file, hint }));
        }
        const loader = loaderOf(file);
        if (!loader || (attributes.type ?? "json") !== "json") return undefined;
        const source = readSource(file);
        if (loader === "json" || !usesOwnPlace.test(source)) return { contents: source, loader };
        const { code } = await transform(source, { loader, minifyWhitespace: true, legalComments: "none" });
        if (!usesOwnPlace.test(code)) return { contents: source, loader };
        trace.addReferences(file, source, referencesIn(file, code));
        // An import is hoisted, so it can go last, where it moves no line or column.
        return { contents: `${source}\nimport __sourceMeta from "${metaModule}";`, loader };
      });
      build.onResolve({ filter: new RegExp(`^${metaModule}$`) }, ({ importer }) => ({
        path: placeOf(importer, root),
        namespace: metaModule,
      }));
      build.onLoad({ filter: /./, namespace: metaModule }, ({ path }) => ({ contents: metaAt(path) }));
    },
  };
}

/** `__outputMeta` is the bundle's own, one folder below the application's. */
function metaAt(place: string): string {
  return `import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
const url = new URL(${JSON.stringify(`../${asUrl(place)}`)}, __outputMeta.url).href;
const filename = fileURLToPath(url);
const resolve = (path) => (/^\\.{0,2}\\//.test(path) ? new URL(path, url).href : __outputMeta.resolve(path));
export default { url, filename, dirname: dirname(filename), resolve };`;
}
