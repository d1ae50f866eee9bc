import { withDependencies } from "../bundle/copies.ts";
import type { Package } from "../bundle/package.ts";
import type { NativeNeed } from "./fit.ts";

export function nativeNeedsOf(imported: ReadonlySet<Package>): NativeNeed[] {
  const required = withDependencies(imported, ({ optional }) => !optional);
  return [...withDependencies(imported)].flatMap((pkg): NativeNeed[] => {
    // Its parent answers for it, together with its siblings.
    if (isForOnePlatform(pkg) && !required.has(pkg)) return [];
    const siblings = pkg.dependencies
      .filter(
        (dependency) =>
          pkg.hasPlatformPackages && dependency.optional && isForOnePlatform(dependency.package),
      )
      .map((dependency) => dependency.package);
    if (siblings.some(({ manifest }) => String(manifest.cpu) === "wasm32")) return [];
    const all = [pkg, ...siblings].flatMap(({ binaries }) => binaries);
    const addons = all.filter(({ isAddon }) => isAddon);
    const essential = addons.length > 0 || pkg.hasPlatformPackages || isForOnePlatform(pkg);
    if (all.length === 0 && !pkg.hasPlatformPackages && !pkg.compilesOnInstall) return [];
    return [
      {
        name: pkg.name,
        binaries: addons.length > 0 ? addons : all,
        optional: !essential || !required.has(pkg),
      },
    ];
  });
}

function isForOnePlatform({ manifest }: Package): boolean {
  return [manifest.cpu ?? []].flat().length === 1 || [manifest.os ?? []].flat().length === 1;
}
