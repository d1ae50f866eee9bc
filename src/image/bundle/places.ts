import { dirname, posix, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { Metafile } from "esbuild";
import { ancestors, isInside, pathFrom } from "../../common/paths.ts";
import { readManifest } from "./package.ts";

/**
 * Where a module seems to be, below the image's application folder. The application's own files keep their
 * places. Others go by their package's name, which does not depend on where or how it was installed.
 */
export function placeOf(file: string, root: string): string {
  const path = pathFrom(root, file);
  if (isInside(root, file) && !path.split("/").includes("node_modules")) return path;
  for (const folder of ancestors(dirname(file)).filter((folder) => !isInside(folder, root))) {
    const { name, version } = readManifest(folder);
    if (name)
      return `vendor/${`${name}@${version ?? 0}`.replace(/[^\w.@-]/g, "+")}/${pathFrom(folder, file)}`;
  }
  return `vendor/_/${path.replace(/^(?:\.\.\/)+/, "")}`;
}

/** esbuild names each input, in a comment and as a wrapper's key. Both have lines to themselves, so no mapping moves. */
export function withPlacesInCode(code: string, { inputs }: Metafile, root: string): string {
  const renamed = (name: string): string =>
    Object.hasOwn(inputs, name) && /^\.\.\/|^\/|node_modules\//.test(name)
      ? placeOf(resolve(root, name), root)
      : name;
  return code.replace(/(?<=^\/\/ ).+$|(?<=^ {2}(?:async )?").+(?="\()/gm, renamed);
}

/** `path` is the map's own place. */
export function withPlacesInMap(text: string, path: string, root: string): string {
  const map = JSON.parse(text) as { sources: string[] };
  const sources = map.sources.map((source) => {
    if (/^(?!file:)[\w-]{2,}:/.test(source)) return source;
    const file = fileURLToPath(new URL(source, pathToFileURL(resolve(root, path))));
    return asUrl(posix.relative(`/${posix.dirname(path)}`, `/${placeOf(file, root)}`));
  });
  return JSON.stringify({ ...map, sources });
}

export function asUrl(path: string): string {
  return path.replace(/[%#?\\\s]/g, encodeURIComponent);
}
