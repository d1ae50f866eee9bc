import { createHash } from "node:crypto";
import { fileURLToPath } from "node:url";
import { build, type ResolveResult } from "esbuild";
import type { Problem } from "../../problems/problem.ts";
import type { Inputs } from "../files/inputs.ts";
import { storeCode } from "../importing/compiled-code.ts";
import { type BundleRequest, bundle, nodeOptions } from "./bundle.ts";
import { parseClassName } from "./class-names.ts";
import { type Exporter, exporterIndex, type Scopes, scanScopes } from "./exports.ts";
import { packageNameOf } from "./messages.ts";
import { packagesPlugin } from "./packages.ts";
import { resolutionPlugin } from "./resolution.ts";

export interface CompileRequest {
  readonly classNames: readonly string[];
  /** Those that the class names use. */
  readonly scopes: Scopes;
  /** If so the generated modules are out of date, and whatever imports them is not run. */
  readonly schemasFailed: boolean;
}

export interface Candidate extends Exporter {
  /** What to import: a name in the compilation's folder, or the absolute path of a package's own module. */
  readonly module?: string;
}

interface Compilation {
  /** Absent if nothing was compiled. */
  readonly folder?: string;
  /** For each class name in turn, the modules that may export it. */
  readonly candidates: readonly (readonly Candidate[])[];
  readonly problems: readonly Problem[];
}

/** Compiles the modules that may export the named classes, and no others. */
export async function compile(root: string, request: CompileRequest, inputs: Inputs): Promise<Compilation> {
  const names = request.classNames.map(parseClassName);
  const specifiers = [...new Set(names.filter(({ kind }) => kind === "package").map(({ scope }) => scope))];
  const settings: BundleRequest = {
    root,
    inputs,
    streamletPackages: specifiers.map(packageNameOf),
    schemasFailed: request.schemasFailed,
  };

  const packages = await resolvePackages(specifiers, settings);
  const scanned = await scanScopes(root, request.scopes, inputs);
  const indexes = new Map(Array.from(scanned, ([scope, modules]) => [scope, exporterIndex(modules)]));
  const found = names.map(({ kind, scope, exportName }): Candidate[] =>
    kind === "package" ? (packages.get(scope) ?? []) : (indexes.get(scope)?.(exportName) ?? []),
  );

  const sources = new Set(found.flat().flatMap(({ file, module }) => (module ? [] : [file])));
  if (sources.size === 0) return { candidates: found, problems: [] };
  const { files: output, entries, problems } = await bundle([...sources].sort(), settings);
  const folder = output.size === 0 ? undefined : storeCode(root, digestOf(output), output);
  if (folder) inputs.observe("modules", folder);
  const candidates = found.map((all) => all.map((one) => ({ module: entries.get(one.file), ...one })));
  return { folder, candidates, problems };
}

async function resolvePackages(
  specifiers: readonly string[],
  { root, inputs, streamletPackages }: BundleRequest,
): Promise<Map<string, Candidate[]>> {
  const packages = new Map<string, Candidate[]>();
  if (specifiers.length === 0) return packages;
  const note = (specifier: string, { path, external, errors }: ResolveResult): void => {
    const file = path.startsWith("file:") ? fileURLToPath(path) : path;
    // A package that is missing, or is one of Node's own, is reported as a class that was not found.
    if (errors.length > 0 || (external && file === path)) inputs.distrust();
    else packages.set(specifier, [{ file, place: { file }, ...(external && { module: file }) }]);
  };
  await build({
    ...nodeOptions,
    absWorkingDir: root,
    plugins: [
      packagesPlugin(inputs, streamletPackages),
      resolutionPlugin(root),
      {
        name: "streamwright-classes",
        setup({ onStart, resolve }) {
          onStart(async () => {
            const from = { kind: "import-statement", namespace: "file", resolveDir: root } as const;
            for (const specifier of specifiers) note(specifier, await resolve(specifier, from));
          });
        },
      },
    ],
  });
  return packages;
}

function digestOf(files: ReadonlyMap<string, Uint8Array>): string {
  const hash = createHash("sha256");
  for (const [name, content] of files) hash.update(`${name} ${content.length} `).update(content);
  return hash.digest("hex").slice(0, 16);
}
