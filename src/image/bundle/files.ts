import { readdirSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import { isInside } from "../../common/paths.ts";

export const scriptFile = /\.[cm]?[jt]sx?$/;
export const typeScriptFile = /\.[cm]?tsx?$/;

/** Follows links. Sockets, devices, broken links and impossible names are neither. */
export function kindOf(path: string): "file" | "folder" | undefined {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (stats?.isDirectory()) return "folder";
    return stats?.isFile() ? "file" : undefined;
  } catch (thrown) {
    if ((thrown as NodeJS.ErrnoException).code === "EACCES") throw thrown;
    return undefined;
  }
}

/** Sorted. Links are followed, except back up to a folder that holds them. */
export function filesUnder(folder: string, above: readonly string[] = []): string[] {
  const real = realpathSync(folder);
  if (above.some((visited) => isInside(real, visited))) return [];
  return readdirSync(folder)
    .filter((name) => !/^(?:node_modules|\.git|\.DS_Store|Thumbs\.db)$/.test(name))
    .sort()
    .flatMap((name) => {
      const path = join(folder, name);
      const kind = kindOf(path);
      if (kind === "folder") return filesUnder(path, [...above, real]);
      return kind === "file" ? [path] : [];
    });
}
