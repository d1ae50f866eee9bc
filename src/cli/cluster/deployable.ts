import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Command } from "commander";
import type { App } from "../../blueprint/app.ts";
import { parseReference } from "../../image/reference.ts";
import { failure, hasErrors, type Problem, ProblemError } from "../../problems/problem.ts";
import type { LoadOptions } from "../../project/load.ts";
import { readPackageFile } from "../../project/package-file.ts";
import { readApp } from "../../project/saved-app.ts";
import { appFolder } from "../options.ts";

export interface Deployable {
  readonly app: App & { readonly image: string };
  /** Already shown. */
  readonly warnings: readonly Problem[];
}

/** The named file; else, given an image, the project's source; else what `build` saved. */
export async function deployable(
  command: Command,
  file: string | undefined,
  image: string | undefined,
  load: LoadOptions,
): Promise<Deployable> {
  if (image !== undefined) parseReference(image);
  if (file === undefined && image !== undefined) {
    const { verifiedApp } = await import("../verified-app.ts");
    const { app, warnings } = await verifiedApp(command, load);
    return { app: { ...app, image }, warnings };
  }
  const saved = file ?? builtFile(appFolder(command));
  const app = readApp(saved);
  const chosen = image ?? app.image;
  if (chosen === undefined) {
    throw failure("image-missing", `\`${app.id}\` was built with no image.`, {
      file: resolve(saved),
      hint: "Run `streamwright build --image <ref> --push`, or name an image of this build with --image.",
    });
  }
  // The digests describe the code in the image that was built, and nothing is known of another.
  const streamlets = app.streamlets.map((it) =>
    chosen === app.image ? it : { ...it, codeDigest: undefined },
  );
  return { app: { ...app, image: chosen, streamlets }, warnings: [] };
}

function builtFile(folder: string): string {
  const { id, problems } = readPackageFile(folder);
  if (hasErrors(problems)) throw new ProblemError(problems);
  const file = join(folder, "target", `${id}.json`);
  if (existsSync(file)) return file;
  throw failure("app-not-built", "There is no built application to deploy.", {
    file,
    hint: "Run `streamwright build --image <ref> --push` first, or name an image with --image.",
  });
}
