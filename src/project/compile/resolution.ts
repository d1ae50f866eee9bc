import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { OnResolveArgs, OnResolveResult, Plugin } from "esbuild";
import { getOrCreate } from "../../common/collections.ts";
import { suggest } from "../../problems/suggest.ts";
import { generatedFolder } from "../files/layout.ts";
import { installationPath } from "../installation.ts";
import { unresolved } from "./messages.ts";

/** `streamwright` and its subpaths. */
export const ownSpecifier = /^streamwright(?:\/|$)/;

export const runsAsItIs = /\.(?:[cm]?js|node)$/;

/**
 * Lets the application in `root` compile before anything is installed or declared: where the usual rules
 * find nothing, `streamwright` is the running copy and `#schemas/*` is in `src/generated/`.
 */
export function resolutionPlugin(root: string): Plugin {
  return {
    name: "streamwright-resolution",
    setup(build) {
      const answers = new Map<string, Promise<OnResolveResult>>();
      const usualRules = Symbol();

      const fallBackTo = (choices: () => ReadonlyMap<string, string>, what: string) => {
        const answer = async ({ path, kind, importer, resolveDir }: OnResolveArgs) => {
          const usual = await build.resolve(path, { kind, importer, resolveDir, pluginData: usualRules });
          if (usual.errors.length === 0) return { path: usual.path, external: usual.external };
          const known = choices();
          if (known.has(path)) return { path: known.get(path) };
          return unresolved(path, suggest(path, known.keys(), what));
        };
        return (args: OnResolveArgs) => {
          if (args.pluginData === usualRules) return undefined;
          return getOrCreate(answers, `${args.kind} ${args.path} ${args.resolveDir}`, () => answer(args));
        };
      };

      build.onResolve({ filter: ownSpecifier }, fallBackTo(entryPoints, "entry points"));
      build.onResolve(
        { filter: /^#schemas\// },
        fallBackTo(() => schemaModules(root), "schema modules"),
      );
    },
  };
}

function entryPoints(): Map<string, string> {
  const { exports } = JSON.parse(readFileSync(installationPath("package.json"), "utf8")) as {
    exports: Record<string, string | { default: string }>;
  };
  return new Map(
    Object.entries(exports).map(([subpath, target]) => [
      `streamwright${subpath.slice(1)}`,
      installationPath(typeof target === "string" ? target : target.default),
    ]),
  );
}

function schemaModules(root: string): Map<string, string> {
  const folder = join(root, generatedFolder);
  const names = existsSync(folder) ? readdirSync(folder).filter((name) => name.endsWith(".ts")) : [];
  return new Map(names.map((name) => [`#schemas/${name.slice(0, -".ts".length)}`, join(folder, name)]));
}
