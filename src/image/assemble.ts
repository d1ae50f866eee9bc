import type { BaseVariant } from "./base-image.ts";
import { type Descriptor, type Image, mediaTypes, type RunSettings } from "./oci/format.ts";
import type { Layer } from "./oci/layer.ts";
import type { BlobStore } from "./oci/store.ts";

const created = new Date(0).toISOString().replace(".000", "");

/** Lays the same layers on each platform of the base. */
export async function assembleImage(
  bases: readonly BaseVariant[],
  layers: readonly Layer[],
  settingsFrom: (inherited: RunSettings) => object,
  store: BlobStore,
): Promise<Image> {
  const variants = await Promise.all(
    bases.map(async (base) => {
      const content = {
        config: await store.addJson(
          mediaTypes.config,
          configOf(base, layers, settingsFrom(base.config.config ?? {})),
        ),
        layers: [...base.layers.map(asOciLayer), ...layers.map(({ descriptor }) => descriptor)],
      };
      const mediaType = mediaTypes.manifest;
      const manifest = await store.addJson(mediaType, { schemaVersion: 2, mediaType, ...content });
      return { ...content, manifest: { ...manifest, platform: base.platform } };
    }),
  );
  const manifests = variants.map(({ manifest }) => manifest);
  const only = manifests.length === 1 ? manifests[0] : undefined;
  const mediaType = mediaTypes.index;
  return {
    variants,
    root: only ?? (await store.addJson(mediaType, { schemaVersion: 2, mediaType, manifests })),
  };
}

export function dockerfileOf(base: string, steps: readonly string[]): string {
  const header = "# Written by `streamwright build`. This folder is the build context.";
  return [header, `FROM ${base}`, ...steps, ""].join("\n");
}

function configOf(base: BaseVariant, layers: readonly Layer[], config: object): object {
  const { rootfs, history } = base.config;
  return {
    created,
    ...base.platform,
    config,
    rootfs: { type: "layers", diff_ids: [...rootfs.diff_ids, ...layers.map(({ diffId }) => diffId)] },
    history: [
      // Tools expect a line for every layer, or none at all.
      ...(history?.length ? history : base.layers.map(() => ({ created }))),
      ...layers.map(({ name }) => ({ created, created_by: `streamwright build: ${name}` })),
    ],
  };
}

function asOciLayer({ mediaType, digest, size }: Descriptor): Descriptor {
  return { mediaType: mediaType === mediaTypes.dockerLayer ? mediaTypes.layer : mediaType, digest, size };
}
