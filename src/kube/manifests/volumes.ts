import { posix } from "node:path";
import type { V1Volume, V1VolumeMount } from "@kubernetes/client-node";
import type { AppStreamlet } from "../../blueprint/app.ts";
import { workloadName } from "../../blueprint/names.ts";
import { podContract } from "../../runtime/pod-contract.ts";
import type { Release } from "../release.ts";

/** What is configured, then the claims behind the streamlet's own volumes, its binding and a /tmp. */
export function volumesOf(
  { app, claims }: Release,
  streamlet: AppStreamlet,
): { volumes: V1Volume[]; mounts: V1VolumeMount[] } {
  const volumes = [...(streamlet.kubernetes.volumes ?? [])] as V1Volume[];
  const mounts: V1VolumeMount[] = [...(streamlet.kubernetes.volumeMounts ?? [])];
  const mount = (wanted: string, mountPath: string, readOnly: boolean, source: Partial<V1Volume>): void => {
    let name = wanted;
    for (let n = 2; volumes.some((volume) => volume.name === name); n++) name = `${wanted.slice(0, 56)}-${n}`;
    volumes.push({ name, ...source });
    mounts.push({ name, mountPath, readOnly });
  };

  for (const [name, { path, readOnly }] of Object.entries(streamlet.shape.volumes)) {
    const claimName = claims.find((it) => it.streamlet === streamlet.name && it.volume === name)?.claim;
    if (claimName !== undefined)
      mount(name, path, readOnly, { persistentVolumeClaim: { claimName, readOnly } });
  }
  const items = [{ key: podContract.bindingFile, path: podContract.bindingFile }];
  mount("binding", podContract.bindingFolder, true, {
    secret: { secretName: workloadName(app.id, streamlet.name), items },
  });
  if (!isMounted("/tmp", mounts)) mount("tmp", "/tmp", false, { emptyDir: {} });
  return { volumes, mounts };
}

export function isMounted(path: string, mounts: readonly V1VolumeMount[] = []): boolean {
  return mounts.some(({ mountPath }) => posix.relative(mountPath, path) === "");
}
