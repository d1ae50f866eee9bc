import { posix } from "node:path";
import { podContract } from "../runtime/pod-contract.ts";
import type { BaseVariant } from "./base.ts";
import { type Descriptor, type Image, mediaTypes } from "./oci/format.ts";
import type { Layer } from "./oci/layer.ts";
import type { BlobStore } from "./oci/store.ts";

export const appFolder = posix.dirname(podContract.command[1]);
const user = `${podContract.user}:${podContract.user}`;
const created = new Date(0).toISOString().replace(".000", "");

/** Lays the same layers on each platform of the base. */
export async function assembleImage(
  bases: readonly BaseVariant[],
  layers: readonly Layer[],
  labels: Readonly<Record<string, string>>,
  store: BlobStore,
): Promise<Image> {
  const variants = await Promise.all(
    bases.map(async (base) => {
      const content = {
        config: await store.addJson(mediaTypes.config, configOf(base, layers, labels)),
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

/** The same image, for another builder to make from the bundle. */
export function dockerfileFor(base: string, bundleFolder: string): string {
  return [
    "# Written by `streamwright build`. This folder is the build context.",
    `FROM ${base}`,
    `COPY ${bundleFolder}/ ${appFolder}/`,
    `WORKDIR ${appFolder}`,
    "ENV NODE_ENV=production",
    `USER ${user}`,
    `ENTRYPOINT ${JSON.stringify(podContract.command)}`,
    "",
  ].join("\n");
}

/** Of the base's settings, its command and health check are left behind: they are about another program. */
function configOf(
  base: BaseVariant,
  layers: readonly Layer[],
  labels: Readonly<Record<string, string>>,
): object {
  const { config, rootfs, history } = base.config;
  return {
    created,
    ...base.platform,
    config: {
      User: user,
      Env: [...(config?.Env ?? []).filter((pair) => !/^NODE_ENV=/.test(pair)), "NODE_ENV=production"],
      Entrypoint: podContract.command,
      WorkingDir: appFolder,
      Labels: { ...config?.Labels, ...labels },
    },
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
