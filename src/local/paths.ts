import { join } from "node:path";

/** Where local runs keep things, in an application's folder. */
export function localPath(
  folder: string,
  part: "runs" | "kafka" | "volumes" | "checkpoints" | "programs",
): string {
  return join(folder, "target", "local", part);
}
