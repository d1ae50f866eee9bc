import { realpath, rm, utimes } from "node:fs/promises";
import { join } from "node:path";
import type { App } from "../blueprint/model/app.ts";
import { formatReference, type Reference } from "../blueprint/model/image-reference.ts";
import { storeApp } from "../blueprint/stored/stored.ts";
import { type JvmEngineName, jvmEnginesOf } from "../engines/engines.ts";
import { failure, hasErrors, messageOf, type Problem, ProblemError } from "../problems/problem.ts";
import type { StreamletCode } from "../project/classes/streamlets.ts";
import { replaceFile } from "../project/files/write-file.ts";
import { bundleApp } from "./bundle/bundle.ts";
import { tagFor } from "./default-names.ts";
import { type BuiltEngine, buildEngine } from "./engine-image.ts";
import { type BuiltImage, buildImage, type ImageRequest, type Progress } from "./image.ts";
import { misfitWarnings } from "./native/fit.ts";
import { nodeDockerfile, nodeImageSpec } from "./node-image.ts";
import { sortedUnique, writeEntries } from "./oci/entry.ts";
import { digestOf } from "./oci/format.ts";

interface BuildRequest {
  readonly folder: string;
  readonly app: App;
  readonly code: ReadonlyMap<string, StreamletCode>;
  readonly base: Reference;
  readonly engineBases: Readonly<Record<JvmEngineName, Reference>>;
  /** Without it, no registry is contacted. With no tag, its name gets the application's version. */
  readonly image?: ImageRequest;
}

export interface Build {
  readonly app: App;
  readonly image?: BuiltImage;
  readonly engines: readonly BuiltEngine[];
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

async function build(request: BuildRequest, progress: Progress): Promise<Build> {
  const { folder, app, code, base } = request;
  progress.onStep(`Bundling ${app.id} ${app.version}`);
  const inNode = new Set(app.streamlets.filter(({ shape }) => !shape.runtime).map(({ name }) => name));
  const sources = [...code].filter(([name]) => inNode.has(name));
  const bundle = await bundleApp(folder, new Map(sources.map(([name, { source }]) => [name, source])));
  if (hasErrors(bundle.problems)) throw new ProblemError(bundle.problems);

  const target = join(await realpath(folder), "target");
  const archive = join(target, `${app.id}.tar`);
  const files = {
    descriptor: join(target, `${app.id}.json`),
    bundle: join(target, "image/app"),
    dockerfile: join(target, "image/Dockerfile"),
  };
  await rm(files.bundle, { recursive: true, force: true });
  writeEntries(files.bundle, sortedUnique([...bundle.layers.values()].flat()));
  replaceFile(files.dockerfile, nodeDockerfile(formatReference(base), "app"));

  const wanted = request.image && {
    ...request.image,
    name: { ...request.image.name, tag: request.image.name.tag ?? tagFor(app.version) },
  };
  // First, so that whoever sees the application's tag in the registry finds theirs too.
  const engines: BuiltEngine[] = [];
  for (const engine of jvmEnginesOf(app)) {
    const engineRequest = { appId: app.id, target, base: request.engineBases[engine], image: wanted };
    engines.push(await buildEngine(engine, engineRequest, progress));
  }
  const isDemanded = Boolean(wanted?.platforms.length);
  const image =
    wanted && (await buildImage(nodeImageSpec(app, bundle, base, isDemanded), wanted, archive, progress));

  const bases = image?.bases ?? [formatReference(base)];
  const streamlets = app.streamlets.map((streamlet) => {
    const { runtime } = streamlet.shape;
    // Of this image, a container streamlet runs only what prepares its topics.
    const own = runtime ? bundle.commonDigest : bundle.digests.get(streamlet.name);
    const engine = engines.find((each) => each.engine === runtime?.kind);
    return { ...streamlet, codeDigest: engine?.codeDigest ?? digestOf(JSON.stringify([own, bases])) };
  });
  const pinned = engines.flatMap((each) => (each.image ? [[each.engine, each.image.pinned]] : []));
  const engineImages = pinned.length === 0 ? undefined : Object.fromEntries(pinned);
  const built = { ...app, image: image?.pinned, engineImages, streamlets };
  // Written last, so that it never names an image whose build or push failed.
  replaceFile(files.descriptor, storeApp(built));
  // Even if it is the same as before, `deploy` tells by its time whether sources are newer.
  await utimes(files.descriptor, new Date(), new Date());
  return {
    app: built,
    image,
    engines,
    files: { ...files, archive: image && archive },
    withheld: bundle.withheld,
    problems: [...bundle.problems, ...(image?.problems ?? misfitWarnings(bundle.natives))],
  };
}
