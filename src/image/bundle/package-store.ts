import { posix } from "node:path";
import { getOrCreate } from "../../common/collections.ts";
import { pathFrom } from "../../common/paths.ts";
import { digestOfEntries, type Entry, type FileEntry } from "../oci/entry.ts";
import { digestOf, hexOf } from "../oci/format.ts";
import type { Dependency, Package } from "./package.ts";

/**
 * Lays packages out as pnpm does: each in a folder of its own, beside links to its dependencies. The folder is
 * named after the contents of them all, so it does not matter which tool installed them, or where.
 */
export class PackageStore {
  readonly #digests = new Map<Package, string>();
  readonly #homes = new Map<Package, string>();

  /** Its folder in the image. */
  folderOf(pkg: Package): string {
    return `${this.#homeOf(pkg)}/${pkg.name}`;
  }

  /** One package's files, and the links to its dependencies. */
  entriesOf(pkg: Package): Entry[] {
    const home = this.#homeOf(pkg);
    const links = shippedDependencies(pkg).map(({ name, package: dependency }) =>
      // A package may depend on another version of itself.
      this.link(name === pkg.name ? `${home}/${name}/node_modules/${name}` : `${home}/${name}`, dependency),
    );
    return [...filesOf(pkg, `${home}/${pkg.name}`), ...links];
  }

  link(path: string, pkg: Package): Entry {
    return { path, link: posix.relative(`/${posix.dirname(path)}`, `/${this.folderOf(pkg)}`) };
  }

  #homeOf(pkg: Package): string {
    return getOrCreate(this.#homes, pkg, () => {
      const digests = [...withDependencies([pkg])].map((member) => this.#digestOf(member));
      const label = `${pkg.name}@${pkg.manifest.version ?? "0"}`.replace(/[^\w.@-]/g, "+");
      const identity = digestOf([digests[0], ...new Set(digests.toSorted())].join());
      return `node_modules/.packages/${label}-${hexOf(identity).slice(0, 12)}/node_modules`;
    });
  }

  #digestOf(pkg: Package): string {
    return getOrCreate(this.#digests, pkg, () => digestOfEntries(filesOf(pkg, ".")));
  }
}

/** These packages first, then all that they lead to. */
export function withDependencies(
  packages: Iterable<Package>,
  follows: (dependency: Dependency) => boolean = () => true,
): Set<Package> {
  const all = new Set(packages);
  for (const pkg of all) {
    for (const dependency of shippedDependencies(pkg).filter(follows)) all.add(dependency.package);
  }
  return all;
}

function shippedDependencies(pkg: Package): Dependency[] {
  return pkg.dependencies.filter(
    (dependency) => dependency.package !== pkg && (!dependency.optional || dependency.package.runsOnLinux),
  );
}

function filesOf(pkg: Package, folder: string): FileEntry[] {
  return pkg.files.map((file) => ({ path: `${folder}/${pathFrom(pkg.folder, file)}`, file }));
}
