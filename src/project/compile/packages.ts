import { isBuiltin } from "node:module";
import { dirname, join, sep } from "node:path";
import { pathToFileURL } from "node:url";
import type { OnResolveArgs, OnResolveResult, Plugin } from "esbuild";
import { getOrCreate } from "../../common/collections.ts";
import { ancestors } from "../../common/paths.ts";
import type { Inputs } from "../files/inputs.ts";
import { installationPath } from "../installation.ts";
import { packageNameOf, unresolved } from "./messages.ts";
import { ownSpecifier, runsAsItIs } from "./resolution.ts";
import { observeSettings } from "./settings.ts";

/**
 * Leaves packages to Node, so that their add-ons and data files work, and names them by absolute path, so
 * that the output need not sit beside them. Two kinds cannot run as they are and are compiled instead: those
 * in TypeScript, and those that need a `streamwright` which is not installed.
 */
export function packagesPlugin(inputs: Inputs, streamletPackages: readonly string[]): Plugin {
  const findPackage = (name: string, from: string): string | undefined => {
    for (const folder of ancestors(from)) {
      const found = inputs.observe("location", join(folder, "node_modules", name));
      if (found === null) continue;
      inputs.observe("content", join(found, "package.json"));
      return found;
    }
    return undefined;
  };
  const lacksStreamwright = (name: string, folder: string): boolean => {
    const declared = /"streamwright"\s*:\s*"/.test(
      inputs.observe("content", join(folder, "package.json")) ?? "",
    );
    return (declared || streamletPackages.includes(name)) && !findPackage("streamwright", folder);
  };
  const isLeftToNode = (specifier: string, file: string, from: string): boolean => {
    const name = packageNameOf(specifier);
    const folder = specifier.startsWith("#") ? packageFolderOf(file) : findPackage(name, from);
    if (!runsAsItIs.test(file)) return false;
    if (ownSpecifier.test(specifier) || file.startsWith(installationPath("dist", sep))) return true;
    return folder !== undefined && file.startsWith(folder + sep) && !lacksStreamwright(name, folder);
  };

  return {
    name: "streamwright-packages",
    setup(build) {
      const answers = new Map<string, Promise<OnResolveResult | undefined>>();
      const answer = async ({ path, kind, importer, resolveDir }: OnResolveArgs) => {
        observeSettings(resolveDir, inputs);
        const found = await build.resolve(path, { kind, importer, resolveDir, pluginData: answers });
        const isAddOn = found.path.endsWith(".node");
        if (!isLeftToNode(path, found.path, resolveDir) && !isAddOn) return undefined;
        inputs.observe("location", found.path);
        inputs.observe("content", join(dirname(found.path), "package.json"));
        return {
          path: kind.startsWith("require") ? found.path : pathToFileURL(found.path).href,
          external: true,
        };
      };
      build.onResolve({ filter: /^node:/ }, ({ path, kind }) =>
        kind === "import-statement" && !isBuiltin(path) ? unresolved(path) : undefined,
      );
      build.onResolve({ filter: /^[^./]|\.node$/, namespace: "file" }, (args) => {
        if (args.pluginData !== undefined || args.kind === "entry-point" || isBuiltin(args.path))
          return undefined;
        return getOrCreate(answers, `${args.kind} ${args.path} ${args.resolveDir}`, () => answer(args));
      });
    },
  };
}

/** The installed package that holds a file, for an alias such as `"imports": { "#db": "pg" }`. */
function packageFolderOf(file: string): string | undefined {
  return /^.*[\\/]node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/.exec(file)?.[0];
}
