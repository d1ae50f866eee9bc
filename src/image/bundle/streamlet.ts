import { join, resolve } from "node:path";
import { type BuildResult, build, type Message, type Metafile, transform } from "esbuild";
import { isProblemError, type Problem, ProblemError, warning } from "../../problems/problem.ts";
import type { StreamletCode } from "../../project/classes/streamlets.ts";
import { nodeOptions } from "../../project/compile/bundle.ts";
import { errorsOf, problemOf } from "../../project/compile/messages.ts";
import { resolutionPlugin } from "../../project/compile/resolution.ts";
import { sourceOptions } from "../../project/compile/source.ts";
import type { Entry } from "../oci/entry.ts";
import type { Package } from "./package.ts";
import { withDependencies } from "./package-store.ts";
import { withPlacesInCode, withPlacesInMap } from "./places.ts";
import { copyingPlugin, placesPlugin } from "./plugins.ts";
import { type BundleContext, Trace } from "./trace.ts";

export interface StreamletBundle {
  /** The module, whose default export is the streamlet, and its source map. */
  readonly entries: readonly Entry[];
  /** The module without comments and layout. */
  readonly minified: string;
  /** What it leaves to Node: `node:fs`, `streamwright/connectors`. */
  readonly imports: ReadonlySet<string>;
  readonly trace: Trace;
}

type Compiled = BuildResult<{ write: false; metafile: true }>;

/** Each streamlet is bundled alone, so that no edit to another can change a byte of it. */
export async function bundleStreamlet(
  name: string,
  source: StreamletCode["source"],
  context: BundleContext,
): Promise<StreamletBundle> {
  const { root, packages } = context;
  const path = `streamlets/${name}.mjs`;
  const ownersOf = (inputs: readonly string[]): Package[] =>
    inputs.flatMap((input) => packages.owning(resolve(root, input)) ?? []);
  const alsoCopied = new Set<Package>();
  const copyToo = (more: Iterable<Package>): boolean => {
    const before = alsoCopied.size;
    for (const pkg of more) alsoCopied.add(pkg);
    return alsoCopied.size > before;
  };

  for (;;) {
    const trace = new Trace(context);
    let compiled: Compiled;
    try {
      compiled = await compile(path, source, context, trace, alsoCopied);
    } catch (thrown) {
      const errors = errorsOf(thrown);
      // Node may well run what esbuild refuses: a package's import of something that it never loads, say.
      if (copyToo(ownersOf(errors.flatMap(({ location }) => location?.file ?? [])))) continue;
      throw new ProblemError(errors.flatMap((message) => problemsOf(message, root)));
    }
    // A package that a copied one depends on must not also run as a second instance inside the bundle.
    const { metafile, outputFiles, warnings } = compiled;
    const inputs = Object.keys(metafile.inputs).map((input) => resolve(root, input));
    const twice = [...withDependencies(trace.copied)].filter(({ folder }) =>
      inputs.some((input) => input.startsWith(join(folder, "/"))),
    );
    if (copyToo(twice)) continue;

    const output = (ending: string): string =>
      outputFiles.find((file) => file.path.endsWith(ending))?.text ?? "";
    const code = withPlacesInCode(output(".mjs"), metafile, root);
    trace.problems.push(...untraceable(warnings, root));
    return {
      entries: [
        { path, text: code },
        { path: `${path}.map`, text: withPlacesInMap(output(".map"), `${path}.map`, root) },
      ],
      minified: (await transform(code, { minifyWhitespace: true, legalComments: "none" })).code,
      imports: externalsOf(metafile),
      trace,
    };
  }
}

function compile(
  path: string,
  { file, exportName }: StreamletCode["source"],
  context: BundleContext,
  trace: Trace,
  alsoCopied: ReadonlySet<Package>,
): Promise<Compiled> {
  const { root } = context;
  const contents = `export { ${JSON.stringify(exportName)} as default } from ${JSON.stringify(file)};`;
  return build({
    ...nodeOptions,
    ...sourceOptions,
    write: false,
    metafile: true,
    charset: "utf8",
    absWorkingDir: root,
    stdin: { contents, resolveDir: root, sourcefile: "streamlet" },
    outfile: join(root, path),
    sourcemap: true,
    sourcesContent: false,
    logOverride: { "unsupported-dynamic-import": "warning", "unsupported-require-call": "warning" },
    plugins: [
      placesPlugin(context, trace),
      copyingPlugin(context, trace, alsoCopied),
      resolutionPlugin(root),
    ],
  });
}

function externalsOf({ outputs }: Metafile): Set<string> {
  return new Set(Object.values(outputs).flatMap(({ imports }) => imports.map(({ path }) => path)));
}

function problemsOf(message: Message, root: string): readonly Problem[] {
  return isProblemError(message.detail) ? message.detail.problems : [problemOf(message, root)];
}

function untraceable(warnings: readonly Message[], root: string): Problem[] {
  return warnings
    .filter(({ id }) => id === "unsupported-dynamic-import" || id === "unsupported-require-call")
    .map((message) => {
      const { file, line, column, length } = problemOf(message, root);
      const hint =
        'Import it by a literal name, or have a package shipped by writing `import.meta.resolve("name")`.';
      const place = { file, line, column, length, hint };
      return warning(
        "import-untraceable",
        "What this loads is only known at run time, so the image may lack it.",
        place,
      );
    });
}
