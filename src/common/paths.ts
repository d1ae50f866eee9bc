import { dirname, isAbsolute, relative, sep } from "node:path";

/** A folder and all those above it, nearest first. */
export function ancestors(folder: string): string[] {
  return folder === dirname(folder) ? [folder] : [folder, ...ancestors(dirname(folder))];
}

/** With `/`, whatever the system. */
export function pathFrom(folder: string, file: string): string {
  return relative(folder, file).split(sep).join("/");
}

export function isInside(folder: string, file: string): boolean {
  const path = pathFrom(folder, file);
  return !`${path}/`.startsWith("../") && !isAbsolute(path);
}
