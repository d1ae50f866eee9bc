import type { NativeDependency } from "../native/fit.ts";
import type { Package } from "./package.ts";
import { withDependencies } from "./package-store.ts";

export function nativeDependenciesOf(imported: ReadonlySet<Package>): NativeDependency[] {
  const required = withDependencies(imported, ({ optional }) => !optional);
  return [...withDependencies(imported)].flatMap((pkg): NativeDependency[] => {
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
