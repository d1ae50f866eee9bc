import { readdirSync, readFileSync, rmdirSync, rmSync } from "node:fs";
import { dirname, join, resolve } from "node:path";

/** tsc declares every module. This removes the declarations that the package's `exports` do not lead to. */
export function keepPublicTypes(root) {
  const { exports } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  const reached = new Set(Object.values(exports).flatMap(({ types }) => (types ? resolve(root, types) : [])));
  for (const file of reached) {
    for (const [, module] of readFileSync(file, "utf8").matchAll(/(?:from |import[ (])"(\.[^"]*)\.ts"/g))
      reached.add(resolve(dirname(file), `${module}.d.ts`));
  }
  keepOnly(reached, resolve(root, "dist/types"));
}

function keepOnly(files, folder) {
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) keepOnly(files, path);
    else if (!files.has(path)) rmSync(path);
  }
  if (readdirSync(folder).length === 0) rmdirSync(folder);
}
