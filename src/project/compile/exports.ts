import { resolve } from "node:path";
import { build } from "esbuild";
import { getOrCreate } from "../../common/collections.ts";
import { Source } from "../../hocon/source.ts";
import type { Place } from "../../problems/problem.ts";
import type { Inputs } from "../files/inputs.ts";
import { errorsOf } from "./messages.ts";
import { loaderOf, readModule } from "./source.ts";

/** What a module exports, learnt without running it or reading what it imports. */
export interface ScannedModule {
  readonly file: string;
  readonly text: string;
  /** Undefined if the module does not parse. */
  readonly exports?: readonly string[];
}

/** A module that may export a class. */
export interface Exporter {
  readonly file: string;
  readonly place: Place;
}

/** The author's modules in each scope. */
export type Scopes = readonly (readonly [scope: string, files: readonly string[]])[];

export async function scanScopes(
  root: string,
  scopes: Scopes,
  inputs: Inputs,
): Promise<Map<string, ScannedModule[]>> {
  const files = scopes.flatMap(([, files]) => files);
  const modules = new Map<string, ScannedModule>(
    files.map((file) => [file, { file, text: readModule(file, inputs) ?? "" }]),
  );
  for (let remaining = [...modules.keys()]; remaining.length > 0; ) {
    try {
      for (const [file, exports] of await listExports(root, remaining, modules)) {
        modules.set(file, { ...(modules.get(file) as ScannedModule), exports });
      }
      break;
    } catch (thrown) {
      const broken = new Set(errorsOf(thrown).map(({ location }) => location?.file));
      const sound = remaining.filter((file) => !broken.has(`scan:${file}`));
      remaining = sound.length < remaining.length ? sound : [];
    }
  }
  return new Map(scopes.map(([scope, files]) => [scope, files.flatMap((file) => modules.get(file) ?? [])]));
}

async function listExports(
  root: string,
  files: readonly string[],
  modules: ReadonlyMap<string, ScannedModule>,
): Promise<[file: string, exports: string[]][]> {
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints: files.map((_, index) => ({ in: `scan:${index}`, out: String(index) })),
    outdir: resolve(root, "target"),
    write: false,
    metafile: true,
    format: "esm",
    logLevel: "silent",
    tsconfigRaw: { compilerOptions: { experimentalDecorators: true } },
    plugins: [
      {
        name: "streamwright-scan",
        setup({ onResolve, onLoad }) {
          onResolve({ filter: /^scan:/ }, ({ path }) => ({
            path: files[Number(path.slice("scan:".length))],
            namespace: "scan",
          }));
          onLoad({ filter: /./ }, ({ path }) => ({
            contents: modules.get(path)?.text,
            loader: loaderOf(path),
          }));
        },
      },
    ],
  });
  return Object.values(metafile.outputs).map(({ entryPoint = "", exports }) => [
    entryPoint.slice("scan:".length),
    exports,
  ]);
}

/**
 * Finds the modules worth importing for a name. One that declares it beats one that passes it on, so an
 * index of the whole folder is not run, and a broken module matters only if the name may be in it.
 */
export function exporterIndex(modules: readonly ScannedModule[]): (name: string) => Exporter[] {
  const declared = new Map<string, Exporter[]>();
  for (const { file, text, exports } of modules) {
    const unplaced = new Set(exports);
    const source = new Source(text, file);
    for (const match of text.matchAll(declaration)) {
      const [whole, exported, name = ""] = match;
      if (exports ? !unplaced.delete(name) : !exported) continue;
      const place = source.place(match.index + whole.length - name.length, name.length);
      getOrCreate(declared, name, () => []).push({ file, place });
    }
  }
  return (name) => {
    const sure = declared.get(name);
    if (sure) return sure;
    const named = modules.filter(({ exports }) => exports?.includes(name));
    const unsure = ({ text, exports }: ScannedModule): boolean =>
      /\bexport\s*\*\s*from\b/.test(text) || (!exports && text.includes(name));
    return (named.length > 0 ? named : modules.filter(unsure)).map(({ file }) => ({ file, place: { file } }));
  };
}

const declaration =
  /(?:^(export\s+)?(?:const|let|var|class|(?:async\s+)?function)|\bas)\s+([\p{ID_Continue}$]+)/gmu;
