import { realpath, rm } from "node:fs/promises";
import { join } from "node:path";
import type { App } from "../blueprint/app.ts";
import { storeApp } from "../blueprint/stored.ts";
import { failure, hasErrors, messageOf, type Problem, ProblemError } from "../problems/problem.ts";
import type { StreamletCode } from "../project/streamlets.ts";
import { replaceFile } from "../project/write-file.ts";
import { dockerfileFor } from "./assemble.ts";
import { bundleApp } from "./bundle/bundle.ts";
import { tidy, writeEntries } from "./entry.ts";
import { type BuiltImage, buildImage, type ImageRequest, type Progress } from "./image.ts";
import { misfitWarnings } from "./native/fit.ts";
import { digestOf } from "./oci/format.ts";
import { formatReference, type Reference } from "./reference.ts";

interface BuildRequest {
  readonly folder: string;
  readonly app: App;
  readonly code: ReadonlyMap<string, StreamletCode>;
  readonly base: Reference;
  /** Without it, no registry is contacted. */
  readonly image?: ImageRequest;
}

export interface Build {
  readonly app: App;
  readonly image?: BuiltImage;
  /** Absolute paths. */
  readonly files: {
    readonly descriptor: string;
    readonly bundle: string;
    readonly dockerfile: string;
    readonly archive?: string;
  };
  readonly withheld: readonly string[];
  /** Warnings. Errors are thrown. */
  readonly problems: readonly Problem[];
}

export async function buildApp(request: BuildRequest, progress: Progress): Promise<Build> {
  try {
    return await build(request, progress);
  } catch (cause) {
    const { syscall, path } = cause as NodeJS.ErrnoException;
    if (syscall === undefined) throw cause;
    throw failure("build-io-failed", `A file could not be read or written: ${messageOf(cause)}.`, {
      file: path,
      hint: "Check its permissions, and that the disk has room. `STREAMWRIGHT_CACHE` moves the cache of base images.",
      cause,
    });
  }
}

async function build(
  { folder, app, code, base, image: wanted }: BuildRequest,
  progress: Progress,
): Promise<Build> {
  progress.onStep(`Bundling ${app.id} ${app.version}`);
  const bundle = await bundleApp(folder, new Map([...code].map(([name, { source }]) => [name, source])));
  if (hasErrors(bundle.problems)) throw new ProblemError(bundle.problems);

  const target = join(await realpath(folder), "target");
  const archive = join(target, `${app.id}.tar`);
  const files = {
    descriptor: join(target, `${app.id}.json`),
    bundle: join(target, "image/app"),
    dockerfile: join(target, "image/Dockerfile"),
  };
  await rm(files.bundle, { recursive: true, force: true });
  writeEntries(files.bundle, tidy([...bundle.layers.values()].flat()));
  replaceFile(files.dockerfile, dockerfileFor(formatReference(base), "app"));

  const image = wanted && (await buildImage(app, bundle, { ...wanted, base, archive }, progress));
  const bases = image?.bases ?? [formatReference(base)];
  const streamlets = app.streamlets.map((streamlet) => ({
    ...streamlet,
    codeDigest: digestOf(JSON.stringify([bundle.digests.get(streamlet.name), bases])),
  }));
  const built = { ...app, image: image?.pinned, streamlets };
  // Written last, so that it never names an image whose build or push failed.
  replaceFile(files.descriptor, storeApp(built));
  return {
    app: built,
    image,
    files: { ...files, archive: image && archive },
    withheld: bundle.withheld,
    problems: [...bundle.problems, ...(image?.problems ?? misfitWarnings(bundle.natives))],
  };
}
