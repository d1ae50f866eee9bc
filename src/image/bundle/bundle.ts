import { realpathSync } from "node:fs";
import { join } from "node:path";
import { sortedRecord } from "../../common/collections.ts";
import { pathFrom } from "../../common/paths.ts";
import { error, type Problem } from "../../problems/problem.ts";
import type { StreamletCode } from "../../project/classes/streamlets.ts";
import { ownSpecifier } from "../../project/compile/resolution.ts";
import { openProject, type Project } from "../../project/files/layout.ts";
import { installationPath } from "../../project/installation.ts";
import { readBinary } from "../native/binary.ts";
import type { NativeDependency } from "../native/fit.ts";
import { digestOfEntries, type Entry, sortedUnique } from "../oci/entry.ts";
import { digestOf } from "../oci/format.ts";
import { browserFiles } from "./browser-files.ts";
import { filesUnder, kindOf } from "./files.ts";
import { nativeDependenciesOf } from "./native-dependencies.ts";
import { Packages, readManifest } from "./package.ts";
import { PackageStore, withDependencies } from "./package-store.ts";
import { bundleRuntime, type Runtime } from "./runtime.ts";
import { SecretFilter } from "./secrets.ts";
import { bundleStreamlet, type StreamletBundle } from "./streamlet.ts";
import type { BundleContext, Trace } from "./trace.ts";

/** Everything that goes into an image's application folder. */
export interface Bundle {
  /** By name, those that change least first. None is empty. */
  readonly layers: ReadonlyMap<string, readonly Entry[]>;
  /** For each streamlet, a digest of all in the bundle that it runs. */
  readonly digests: ReadonlyMap<string, string>;
  /** The same of what all streamlets share: the runtime and the resources. */
  readonly commonDigest: string;
  readonly natives: readonly NativeDependency[];
  /** Paths from the application's folder. */
  readonly withheld: readonly string[];
  readonly problems: readonly Problem[];
}

export async function bundleApp(
  folder: string,
  sources: ReadonlyMap<string, StreamletCode["source"]>,
): Promise<Bundle> {
  const project = openProject(folder);
  const { root } = project;
  const configuration = project.files
    .filter((file) => /\.(?:conf|hocon)$/i.test(file))
    .map((file) => join(root, file));
  const secrets = new SecretFilter(root, configuration);
  const context: BundleContext = {
    root,
    secrets,
    packages: new Packages(),
    packageStore: new PackageStore(),
  };
  const installation =
    context.packages.find("streamwright", root)?.folder ?? realpathSync(installationPath());
  const [runtime, streamlets] = await Promise.all([
    bundleRuntime(installation),
    Promise.all(
      [...sources].map(async ([name, source]) => ({
        name,
        ...(await bundleStreamlet(name, source, context)),
      })),
    ),
  ]);

  // The application's own code may load any file of a package that it imports.
  const imported = withDependencies(streamlets.flatMap(({ trace }) => [...trace.copied]));
  for (const peer of runtime.peers.flatMap((name) => context.packages.find(name, root) ?? [])) {
    if (!imported.has(peer)) peer.leaveOut(browserFiles(peer));
  }

  // Any streamlet, or its configuration, may name one of these by a path from the working directory.
  const shared = resourceFiles(project)
    .filter((file) => !secrets.whyWithheld(file))
    .map((file) => ({ path: pathFrom(root, file), file }));
  const common = digestOfEntries([...runtime.entries, ...shared]);
  const digests = new Map<string, string>();
  const packages: Entry[][] = [];
  for (const streamlet of streamlets) {
    const { name, minified, trace } = streamlet;
    addPeers(streamlet, runtime, root);
    const copied = copiedEntries(trace, context.packageStore);
    packages.push(copied);
    // A copied package's path holds the digest of its content.
    const paths = copied
      .map((entry) => ("link" in entry ? `${entry.path} ${entry.link}` : entry.path))
      .sort();
    digests.set(name, digestOf(JSON.stringify([common, minified, paths, digestOfEntries(trace.resources)])));
  }

  const resources = sortedUnique([...shared, ...streamlets.flatMap(({ trace }) => trace.resources)]);
  const layers = Object.entries({
    runtime: runtime.entries,
    packages: sortedUnique(packages.flat()),
    resources,
    streamlets: streamlets.flatMap(({ entries }) => entries),
  });
  return {
    layers: new Map(layers.filter(([, entries]) => entries.length > 0)),
    digests,
    commonDigest: common,
    natives: [
      ...nativeDependenciesOf(new Set(streamlets.flatMap(({ trace }) => [...trace.copied]))),
      ...resources.flatMap(({ path, file }) => {
        const binary = readBinary(file);
        return binary ? [{ name: path, binaries: [binary], optional: !binary.isAddon }] : [];
      }),
    ].sort((a, b) => a.name.localeCompare(b.name, "en")),
    withheld: [...secrets.withheld.keys()].map((file) => pathFrom(root, file)).sort(),
    problems: once([
      ...streamlets.flatMap((streamlet) => [
        ...streamlet.trace.problems,
        ...foreignImports(streamlet, runtime),
      ]),
      ...conflictingVersions(streamlets),
    ]),
  };
}

/** The files of `src/main/resources`, in the application and in its sub-projects. */
function resourceFiles({ root, files }: Project): string[] {
  const subProjects = files.flatMap((file) => /^(.*?\/)src\/main\//.exec(file)?.[1] ?? []);
  return [...new Set(["", ...subProjects])]
    .map((subProject) => join(root, subProject, "src/main/resources"))
    .flatMap((folder) => (kindOf(folder) === "folder" ? filesUnder(folder) : []));
}

/** Connectors load their large libraries by name, from the application's dependencies. */
function addPeers({ imports, trace }: StreamletBundle, { peers }: Runtime, root: string): void {
  if (![...imports].some((specifier) => specifier.startsWith("streamwright/"))) return;
  const { dependencies, optionalDependencies } = readManifest(root);
  for (const name of peers) {
    if (Object.hasOwn({ ...dependencies, ...optionalDependencies }, name)) trace.addPackage(name, root);
  }
}

function copiedEntries({ copied, named }: Trace, packageStore: PackageStore): Entry[] {
  return [
    ...[...withDependencies(copied)].flatMap((pkg) => packageStore.entriesOf(pkg)),
    ...[...named].map(([name, pkg]) => packageStore.link(`node_modules/${name}`, pkg)),
  ];
}

function foreignImports(
  { name, imports }: StreamletBundle & { name: string },
  { specifiers }: Runtime,
): Problem[] {
  return [...imports]
    .filter((specifier) => ownSpecifier.test(specifier) && !specifiers.includes(specifier))
    .map((specifier) =>
      error("bundle-failed", `\`${name}\` imports \`${specifier}\`, which an image does not hold.`, {
        streamlet: name,
        hint: "Import it from tests only.",
      }),
    );
}

/** An image has one `node_modules` to look names up in. */
function conflictingVersions(streamlets: readonly StreamletBundle[]): Problem[] {
  const named = streamlets.flatMap(({ trace }) => [...trace.named]);
  const winners = new Map(named);
  return named
    .filter(([name, pkg]) => winners.get(name) !== pkg)
    .map(([name, { folder }]) =>
      error("bundle-failed", `Two copies of \`${name}\` are looked up by name at run time.`, {
        file: folder,
        hint: "Load it with `import`, or install one version for the whole application.",
      }),
    );
}

/** Streamlets share modules, and so their problems. */
function once(problems: readonly Problem[]): Problem[] {
  const keyOf = ({ file, message, line }: Problem): string => `${file} ${message} ${line}`;
  return Object.values(sortedRecord(problems.map((problem) => [keyOf(problem), problem])));
}
