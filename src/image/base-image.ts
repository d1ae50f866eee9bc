import { digestPattern, formatReference, type Reference } from "../blueprint/model/image-reference.ts";
import { distinctBy } from "../common/collections.ts";
import { failure } from "../problems/problem.ts";
import { type Descriptor, digestOf, formatPlatform, type ImageConfig, type Platform } from "./oci/format.ts";
import type { BlobStore } from "./oci/store.ts";
import { fieldsOf, type Network } from "./registry/http.ts";
import { Puller } from "./registry/pull.ts";
import { inParallel, type OnTransfer } from "./registry/transfer.ts";

/** One platform of a base image. */
export interface BaseVariant {
  readonly digest: string;
  readonly platform: Platform;
  readonly config: ImageConfig;
  readonly layers: readonly Descriptor[];
  /** Where the image declares it, as the official ones do. */
  readonly nodeVersion?: { readonly major: number; readonly minor: number };
}

/** What an image needs of its base. */
export interface BaseRequirements {
  /** Completes "The base …", if the variant will not do. */
  whyUnsuitable(variant: BaseVariant): string | undefined;
  /** Completes "Give …". */
  readonly cure: string;
}

export const nodeRequirements: BaseRequirements = {
  whyUnsuitable: ({ nodeVersion: node }) =>
    node && (node.major < 20 || (node.major === 20 && node.minor < 19))
      ? `has Node ${node.major}.${node.minor}`
      : undefined,
  cure: "`--base` a Linux image with Node 20.19 or later",
};

export class BaseImage {
  readonly #requirements: BaseRequirements;
  readonly #name: Reference;
  readonly #store: BlobStore;
  readonly #puller: Puller;

  constructor(name: Reference, store: BlobStore, network: Network, requirements = nodeRequirements) {
    this.#requirements = requirements;
    this.#name = name;
    this.#store = store;
    this.#puller = new Puller(name, store, network);
  }

  /** Its images for these platforms (`linux/arm64`), or for all that run Linux. No layer is pulled yet. */
  async variants(wanted: readonly string[] = []): Promise<BaseVariant[]> {
    const offered = await this.#variantsIn(await this.#puller.manifest());
    const linux = offered.filter(({ platform }) => platform.os === "linux");
    if (linux.length === 0) throw this.#unsuitable("has no image for Linux");
    const fits = ({ platform }: BaseVariant, name: string): boolean =>
      `${formatPlatform(platform)}/`.startsWith(`${name}/`);
    const missing = wanted.find((name) => !linux.some((variant) => fits(variant, name)));
    if (missing !== undefined) {
      const names = linux.map(({ platform }) => formatPlatform(platform)).join(", ");
      throw this.#unsuitable(`has no image for ${missing}, only for ${names}`);
    }
    const chosen = linux.filter(
      (variant) => wanted.length === 0 || wanted.some((name) => fits(variant, name)),
    );
    const whyUnsuitable = chosen.map(this.#requirements.whyUnsuitable).find(Boolean);
    if (whyUnsuitable !== undefined) throw this.#unsuitable(whyUnsuitable);
    return chosen;
  }

  pullLayers(variants: readonly BaseVariant[], onTransfer: OnTransfer): Promise<void> {
    const layers = distinctBy(
      variants.flatMap(({ layers }) => layers),
      ({ digest }) => digest,
    );
    return inParallel(layers, (layer) => this.#puller.blob(layer, onTransfer));
  }

  /** Told apart by their fields, since `mediaType` is optional. */
  async #variantsIn(document: Buffer, listedAs?: Platform): Promise<BaseVariant[]> {
    const { manifests, config, layers } = fieldsOf(document);
    if (areDescriptors(manifests)) {
      // Attestations are listed under the platform `unknown/unknown`.
      const images = manifests.filter(({ platform }) => platform === undefined || platform?.os === "linux");
      const found = await Promise.all(
        images.map(async ({ digest, platform }) =>
          this.#variantsIn(await this.#puller.manifest(digest), platform),
        ),
      );
      return found.flat();
    }
    if (!isDescriptor(config) || !areDescriptors(layers))
      throw this.#unsuitable("is not an OCI or Docker image");
    await this.#puller.blob(config);
    const image: Partial<ImageConfig> = fieldsOf(await this.#store.read(config.digest));
    if (!describesLayers(image, layers))
      throw this.#unsuitable("has a configuration that does not fit its layers");
    const { os, architecture, variant } = listedAs ?? image;
    const platform = { os, architecture, variant };
    return [
      { digest: digestOf(document), platform, config: image, layers, nodeVersion: nodeVersionOf(image) },
    ];
  }

  #unsuitable(why: string): Error {
    return failure("base-unsuitable", `The base \`${formatReference(this.#name)}\` ${why}.`, {
      hint: `Give ${this.#requirements.cure}, and \`--platform\` only platforms that it has.`,
    });
  }
}

/** A digest becomes a file's name and part of a URL, so nothing else may pass for one. */
function isDescriptor(value: unknown): value is Descriptor {
  const { digest, size } = Object(value);
  return typeof digest === "string" && digestPattern.test(digest) && Number.isSafeInteger(size);
}

function areDescriptors(value: unknown): value is Descriptor[] {
  return Array.isArray(value) && value.every(isDescriptor);
}

function describesLayers(image: Partial<ImageConfig>, layers: readonly Descriptor[]): image is ImageConfig {
  const lists = [image.rootfs?.diff_ids, image.config?.Env ?? [], image.history ?? []];
  return (
    typeof image.architecture === "string" &&
    lists.every(Array.isArray) &&
    image.rootfs?.diff_ids.length === layers.length
  );
}

function nodeVersionOf({ config }: ImageConfig): BaseVariant["nodeVersion"] {
  const [, major, minor] = /^NODE_VERSION=v?(\d+)(?:\.(\d+))?/m.exec(config?.Env?.join("\n") ?? "") ?? [];
  return major === undefined ? undefined : { major: Number(major), minor: Number(minor ?? Infinity) };
}
