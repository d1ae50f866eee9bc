import { rename, rm } from "node:fs/promises";
import { join } from "node:path";
import type { App } from "../blueprint/app.ts";
import { hasErrors, type Problem, ProblemError } from "../problems/problem.ts";
import { cachePath } from "../project/installation.ts";
import { appFolder, assembleImage } from "./assemble.ts";
import { Base, type BaseVariant } from "./base.ts";
import type { Bundle } from "./bundle/bundle.ts";
import { libcIn } from "./native/base-libc.ts";
import { fittingTargets } from "./native/fit.ts";
import { writeArchive } from "./oci/archive.ts";
import { formatPlatform } from "./oci/format.ts";
import { createLayer } from "./oci/layer.ts";
import { BlobStore } from "./oci/store.ts";
import { formatReference, type Reference, tagFor } from "./reference.ts";
import type { Network } from "./registry/http.ts";
import { pushImage } from "./registry/push.ts";
import type { OnTransfer } from "./registry/transfer.ts";

export interface ImageRequest {
  /** With no tag, it gets the application's version. */
  readonly name: Reference;
  /** Empty for all that the base has. */
  readonly platforms: readonly string[];
  readonly push: boolean;
  readonly network: Network;
}

export interface Progress {
  readonly onStep: (step: string) => void;
  readonly onTransfer: OnTransfer;
}

export interface BuiltImage {
  readonly tagged: string;
  /** By digest alone: some tools refuse a name with both. */
  readonly pinned: string;
  readonly digest: string;
  readonly platforms: readonly string[];
  /** The digest of the base for each platform. */
  readonly bases: readonly string[];
  readonly problems: readonly Problem[];
}

/** Lays the bundle on the base, writes the image to `archive` and pushes it if asked. */
export async function buildImage(
  app: App,
  bundle: Bundle,
  {
    base: baseName,
    archive,
    ...request
  }: ImageRequest & { readonly base: Reference; readonly archive: string },
  { onStep, onTransfer }: Progress,
): Promise<BuiltImage> {
  const { network } = request;
  const name = { ...request.name, tag: request.name.tag ?? tagFor(app.version) };
  const cache = new BlobStore(cachePath("images/sha256", network.env));

  onStep(`Pulling ${formatReference(baseName)}`);
  const base = new Base(baseName, cache, network);
  const offered = await base.variants(request.platforms);
  await base.pullLayers(offered, onTransfer);
  const { fitting: bases, problems } = await fittingBases(
    offered,
    bundle,
    request.platforms.length > 0,
    cache,
  );
  if (hasErrors(problems)) throw new ProblemError([...bundle.problems, ...problems]);

  // One name, so that the next build clears away what an interrupted one left.
  const scratch = `${archive}.partial`;
  try {
    const store = new BlobStore(scratch, cache);
    const layers = await Promise.all(
      [...bundle.layers].map(([layer, entries]) =>
        createLayer(
          store,
          layer,
          entries.map((entry) => ({ ...entry, path: `${appFolder.slice(1)}/${entry.path}` })),
        ),
      ),
    );
    const labels = {
      "org.opencontainers.image.title": app.id,
      "org.opencontainers.image.version": app.version,
    };
    const image = await assembleImage(bases, layers, labels, store);
    await writeArchive(join(scratch, "archive"), image, name, store);
    await rename(join(scratch, "archive"), archive);
    if (request.push) {
      onStep(`Pushing ${formatReference(name)}`);
      const inherited = { name: baseName, layers: bases.flatMap((variant) => variant.layers) };
      await pushImage(image, name, { store, network, onTransfer, base: inherited });
    }
    const { digest } = image.root;
    return {
      tagged: formatReference(name),
      pinned: formatReference({ ...name, tag: undefined, digest }),
      digest,
      platforms: bases.map(({ platform }) => formatPlatform(platform)),
      bases: bases.map((variant) => variant.digest),
      problems,
    };
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

async function fittingBases(
  variants: readonly BaseVariant[],
  { natives }: Bundle,
  demanded: boolean,
  cache: BlobStore,
): Promise<{ fitting: BaseVariant[]; problems: Problem[] }> {
  const targets = await Promise.all(
    variants.map(async (variant) => {
      const { architecture } = variant.platform;
      // Finding the C library means unpacking the base, so it is done only where it decides something.
      const matters = natives.some(({ binaries }) =>
        binaries.some((binary) => binary.architecture === architecture),
      );
      const libc = matters ? await libcIn(variant.layers, cache) : undefined;
      return { ...variant, architecture, libc, nodeMajor: variant.nodeVersion?.major };
    }),
  );
  return fittingTargets(targets, natives, demanded);
}
