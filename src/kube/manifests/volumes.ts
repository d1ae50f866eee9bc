import { posix } from "node:path";
import type { V1Volume, V1VolumeMount } from "@kubernetes/client-node";
import type { AppStreamlet, PodSettings } from "../../blueprint/model/app.ts";
import { workloadName } from "../../blueprint/model/names.ts";
import { podContract } from "../../runtime/process/pod-contract.ts";
import type { Release } from "../model/release.ts";

/** Gathers a pod's volumes. Each method adds one, under a name that is free, and gives its mount. */
export class Volumes {
  readonly all: V1Volume[];
  /** What is configured, then the claims behind the streamlet's own volumes. */
  readonly shared: V1VolumeMount[];
  readonly #secretName: string;

  constructor({ app, claims }: Release, streamlet: AppStreamlet, settings: PodSettings) {
    this.all = [...(settings.volumes ?? [])] as V1Volume[];
    this.shared = [...(settings.volumeMounts ?? [])];
    this.#secretName = workloadName(app.id, streamlet.name);
    for (const [name, { path, readOnly }] of Object.entries(streamlet.shape.volumes)) {
      const claim = claims.find((it) => it.streamlet === streamlet.name && it.volume === name)?.claim;
      if (claim !== undefined) this.shared.push(this.claim(name, path, claim, readOnly));
    }
  }

  claim(name: string, path: string, claimName: string, readOnly = false): V1VolumeMount {
    return this.#add(name, path, readOnly, { persistentVolumeClaim: { claimName, readOnly } });
  }

  /** These keys of the streamlet's Secret. */
  files(name: string, keys: readonly string[]): V1VolumeMount {
    const items = keys.map((key) => ({ key, path: key }));
    return this.#add(name, podContract.bindingFolder, true, {
      secret: { secretName: this.#secretName, items },
    });
  }

  /** A /tmp, unless one is configured. */
  temporary(): V1VolumeMount[] {
    return isMounted("/tmp", this.shared) ? [] : [this.#add("tmp", "/tmp", false, { emptyDir: {} })];
  }

  #add(wanted: string, mountPath: string, readOnly: boolean, source: Partial<V1Volume>): V1VolumeMount {
    let name = wanted;
    for (let n = 2; this.all.some((volume) => volume.name === name); n++)
      name = `${wanted.slice(0, 56)}-${n}`;
    this.all.push({ name, ...source });
    return { name, mountPath, readOnly };
  }
}

export function isMounted(path: string, mounts: readonly V1VolumeMount[] = []): boolean {
  return mounts.some(({ mountPath }) => posix.relative(mountPath, path) === "");
}

/** A file for a streamlet's Secret. Indented for people, unless large schemas need the room. */
export function jsonText(content: object): string {
  const indented = JSON.stringify(content, null, 2);
  return `${indented.length < 100_000 ? indented : JSON.stringify(content)}\n`;
}
