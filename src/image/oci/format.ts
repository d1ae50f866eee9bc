import { createHash } from "node:crypto";

export const mediaTypes = {
  index: "application/vnd.oci.image.index.v1+json",
  manifest: "application/vnd.oci.image.manifest.v1+json",
  config: "application/vnd.oci.image.config.v1+json",
  layer: "application/vnd.oci.image.layer.v1.tar+gzip",
  dockerIndex: "application/vnd.docker.distribution.manifest.list.v2+json",
  dockerManifest: "application/vnd.docker.distribution.manifest.v2+json",
  dockerLayer: "application/vnd.docker.image.rootfs.diff.tar.gzip",
} as const;

export interface Blob {
  readonly digest: string;
  readonly size: number;
}

export interface Descriptor extends Blob {
  readonly mediaType: string;
  readonly platform?: Platform;
}

export interface Platform {
  readonly os: string;
  readonly architecture: string;
  readonly variant?: string;
}

export interface ImageConfig extends Platform {
  readonly config?: RunSettings | null;
  readonly rootfs: { readonly diff_ids: readonly string[] };
  readonly history?: readonly object[] | null;
}

/** How an image is run. It has more fields than we read. */
export interface RunSettings {
  readonly Env?: readonly string[] | null;
  readonly Labels?: Readonly<Record<string, string>> | null;
}

/** An image whose blobs are all in the store. */
export interface Image {
  /** What its name points to: the index, or the only manifest. */
  readonly root: Descriptor;
  /** One for each platform. */
  readonly variants: readonly { manifest: Descriptor; config: Descriptor; layers: readonly Descriptor[] }[];
}

export function digestOf(content: string | Uint8Array): string {
  return `sha256:${createHash("sha256").update(content).digest("hex")}`;
}

export function hexOf(digest: string): string {
  return digest.slice(digest.indexOf(":") + 1);
}

export function formatPlatform({ os, architecture, variant }: Platform): string {
  return [os, architecture, variant].filter(Boolean).join("/");
}

/** Node's name for a processor, in the spelling of images. */
export function architectureOf(cpu: string): string {
  return cpu
    .replace(/^x64$/, "amd64")
    .replace(/^ia32$/, "386")
    .replace(/^ppc64$/, "ppc64le");
}
