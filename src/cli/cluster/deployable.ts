import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import type { CommandUnknownOpts } from "commander";
import type { App, EngineImages } from "../../blueprint/model/app.ts";
import { formatReference, parseReference } from "../../blueprint/model/image-reference.ts";
import { type JvmEngineName, jvmEngines, jvmEnginesOf } from "../../engines/engines.ts";
import { engineTag } from "../../image/default-names.ts";
import { failure, hasErrors, type Problem, ProblemError, warning } from "../../problems/problem.ts";
import { listOf } from "../../problems/suggest.ts";
import { editedSince } from "../../project/files/edits.ts";
import { readPackageFile } from "../../project/files/package-file.ts";
import type { LoadOptions } from "../../project/load.ts";
import { readApp } from "../../project/saved-app.ts";
import { appFolder } from "../options.ts";
import { showProblems } from "../output.ts";

export type ImageOptions = Readonly<Partial<Record<"image" | `${JvmEngineName}Image`, string>>>;

interface Deployable {
  readonly app: App & { readonly image: string };
  /** Already shown. */
  readonly warnings: readonly Problem[];
}

/** The named file; else, given an image, the project's source; else what `build` saved. */
export async function deployable(
  command: CommandUnknownOpts,
  file: string | undefined,
  options: ImageOptions,
  load: LoadOptions,
): Promise<Deployable> {
  const { image } = options;
  for (const given of [image, ...jvmEngines.map((engine) => options[`${engine}Image`])])
    if (given !== undefined) parseReference(given);
  if (file === undefined && image !== undefined) {
    const { verifiedApp } = await import("../verified-app.ts");
    const { app, warnings } = await verifiedApp(command, load);
    return { app: { ...app, image, engineImages: engineImagesOf(app, image, options) }, warnings };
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
  const engineImages = engineImagesOf(app, chosen, options);
  const warnings = file === undefined ? outdated(appFolder(command), saved) : [];
  showProblems(warnings);
  return { app: { ...app, image: chosen, engineImages, streamlets }, warnings };
}

function outdated(folder: string, built: string): Problem[] {
  const edited = editedSince(folder, built);
  if (edited.length === 0) return [];
  const message = `The last build, which is what is deployed, is older than ${listOf(edited, 3)}.`;
  const hint = "To deploy those changes, run `streamwright build --image <ref> --push` first.";
  return [warning("build-outdated", message, { file: built, hint })];
}

/** Those that are named, else those that `build` puts beside the application's image. */
function engineImagesOf(app: App, image: string, options: ImageOptions): EngineImages | undefined {
  const images = jvmEnginesOf(app).map((engine) => {
    const built = app.engineImages?.[engine];
    return [engine, options[`${engine}Image`] ?? (image === app.image ? built : beside(image, engine, app))];
  });
  return images.length === 0 ? undefined : Object.fromEntries(images);
}

function beside(image: string, engine: keyof EngineImages, built: App): string | undefined {
  const { digest, tag, ...repository } = parseReference(image);
  const [own, engines] = [built.image, built.engineImages?.[engine]].map(
    (it) => it && parseReference(it).digest,
  );
  // A copy of the whole repository has the same digests.
  if (digest && digest === own && engines) return formatReference({ ...repository, digest: engines });
  if (digest && !tag) return undefined;
  return formatReference({ ...repository, tag: engineTag(tag ?? "latest", engine) });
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
