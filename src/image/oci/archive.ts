import { createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { formatReference, type Reference } from "../../blueprint/model/image-reference.ts";
import { distinctBy } from "../../common/collections.ts";
import { architectureOf, type Blob, hexOf, type Image, mediaTypes } from "./format.ts";
import type { BlobStore } from "./store.ts";
import { tarOf } from "./tar.ts";

/**
 * Writes an OCI layout as a tar file. Docker's classic image store reads only `manifest.json`, and holds one
 * platform under a tag, so that file names this machine's.
 */
export async function writeArchive(
  file: string,
  image: Image,
  name: Reference,
  store: BlobStore,
): Promise<void> {
  const { root, variants } = image;
  const pathOf = ({ digest }: Blob): string => `blobs/sha256/${hexOf(digest)}`;
  const blobs = distinctBy(
    [root, ...variants.flatMap(({ manifest, config, layers }) => [manifest, config, ...layers])],
    ({ digest }) => digest,
  );
  const native = variants.filter(
    ({ manifest }) => manifest.platform?.architecture === architectureOf(process.arch),
  );
  const forDocker = [...native, ...variants].slice(0, 1).map(({ config, layers }) => ({
    Config: pathOf(config),
    RepoTags: [formatReference(name)],
    Layers: layers.map(pathOf),
  }));
  const annotations = {
    "io.containerd.image.name": formatReference(name),
    "org.opencontainers.image.ref.name": name.tag,
  };
  const index = { schemaVersion: 2, mediaType: mediaTypes.index, manifests: [{ ...root, annotations }] };
  await pipeline(
    tarOf([
      { path: "oci-layout", text: JSON.stringify({ imageLayoutVersion: "1.0.0" }) },
      { path: "index.json", text: JSON.stringify(index) },
      { path: "manifest.json", text: JSON.stringify(forDocker) },
      ...blobs.map((blob) => ({ path: pathOf(blob), file: store.path(blob.digest) })),
    ]),
    createWriteStream(file),
  );
}
