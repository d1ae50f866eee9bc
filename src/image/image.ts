import { rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { formatReference, type Reference } from "../blueprint/model/image-reference.ts";
import type { Problem } from "../problems/problem.ts";
import { cachePath } from "../project/installation.ts";
import { assembleImage } from "./assemble.ts";
import { BaseImage, type BaseRequirements, type BaseVariant } from "./base-image.ts";
import { writeArchive } from "./oci/archive.ts";
import type { Entry } from "./oci/entry.ts";
import { formatPlatform, type RunSettings } from "./oci/format.ts";
import { createLayer } from "./oci/layer.ts";
import { BlobStore } from "./oci/store.ts";
import type { Network } from "./registry/http.ts";
import { pushImage } from "./registry/push.ts";
import type { OnTransfer } from "./registry/transfer.ts";

export interface ImageRequest {
  readonly name: Reference;
  /** Empty for all that the base has. */
  readonly platforms: readonly string[];
  readonly push: boolean;
  readonly network: Network;
}

/** What goes into one image. */
export interface ImageSpec {
  readonly base: Reference;
  readonly requirements: BaseRequirements;
  /** Chooses among the platforms of the base, whose layers are in `cache`. Its problems are warnings. */
  fit?(offered: BaseVariant[], cache: BlobStore): Promise<{ fitting: BaseVariant[]; problems: Problem[] }>;
  /** By name, with paths from the image's root. */
  readonly layers: ReadonlyMap<string, readonly Entry[]>;
  readonly settingsFrom: (inherited: RunSettings) => object;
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

/** Lays the layers on the base, writes the image to `archive` and pushes it if asked. */
export async function buildImage(
  spec: ImageSpec,
  { name, platforms, push, network }: ImageRequest,
  archive: string,
  { onStep, onTransfer }: Progress,
): Promise<BuiltImage> {
  const cache = new BlobStore(cachePath("images/sha256", network.env));

  onStep(`Pulling ${formatReference(spec.base)}`);
  const base = new BaseImage(spec.base, cache, network, spec.requirements);
  const offered = await base.variants(platforms);
  await base.pullLayers(offered, onTransfer);
  const { fitting: bases = offered, problems = [] } = (await spec.fit?.(offered, cache)) ?? {};

  // One name, so that the next build clears away what an interrupted one left.
  const scratch = `${archive}.partial`;
  try {
    const store = new BlobStore(scratch, cache);
    const layers = await Promise.all(
      [...spec.layers].map(([layer, entries]) => createLayer(store, layer, entries)),
    );
    const image = await assembleImage(bases, layers, spec.settingsFrom, store);
    await writeArchive(join(scratch, "archive"), image, name, store);
    await rename(join(scratch, "archive"), archive);
    if (push) {
      onStep(`Pushing ${formatReference(name)}`);
      const inherited = { name: spec.base, layers: bases.flatMap((variant) => variant.layers) };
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
