import { posix } from "node:path";
import type { AppStreamlet, PodSettings } from "../../blueprint/model/app.ts";
import { error, type Problem } from "../../problems/problem.ts";
import { isSql } from "../../streamlet/runtime-shape.ts";
import { annotations, streamletOf } from "../model/metadata.ts";
import { isJob, type KubeObject } from "../model/objects.ts";
import type { Release } from "../model/release.ts";
import { jobEngines } from "../operators/operators.ts";

/** Where a job keeps its state. Deployed jobs depend on these paths. */
export interface Checkpoints {
  /** As the engine names it. */
  readonly uri: string;
  /** As a person would look for it: the URI, or `<claim>:/<folder>`. */
  readonly location: string;
  readonly claim?: { readonly name: string; readonly mountPath: string };
}

/** By default, the claim that Cloudflow demands, where Cloudflow mounts it. */
export function checkpointsOf(
  { app, namespace }: Release,
  { name, shape, kubernetes }: AppStreamlet,
): Checkpoints {
  const engine = shape.runtime?.kind;
  const storage = kubernetes.job?.checkpoints;
  const folder = `/${app.id}/${name}`;
  if (storage && "uri" in storage) {
    // Unlike a claim, a bucket may serve the same application in several namespaces.
    const uri = `${storage.uri}/${namespace}${folder}`;
    return { uri, location: uri };
  }
  const mountPath = `/mnt/${engine}/storage`;
  const mounted = claimAt(mountPath, kubernetes);
  const claim = storage?.claim ?? mounted?.name ?? `cloudflow-${engine}`;
  return {
    uri: `file://${mountPath}${folder}`,
    location: `${claim}:${posix.join("/", mounted?.subPath ?? "", folder)}`,
    claim: { name: claim, mountPath },
  };
}

/** The jobs that would look for their state elsewhere than they have kept it. One may be between two resources. */
export function movedCheckpoints(
  release: Release,
  owned: readonly KubeObject[],
  earlier?: Release,
): Problem[] {
  return release.app.streamlets.flatMap((streamlet) => {
    const { name, shape } = streamlet;
    const recorded = earlier?.app.streamlets.find((it) => it.name === name && isSql(it.shape.runtime));
    const job = owned.filter(isJob).find((it) => streamletOf(it) === name);
    // The record comes first, since a forced move that was interrupted counts as accepted.
    const before =
      earlier && recorded
        ? checkpointsOf(earlier, recorded).location
        : job?.metadata.annotations?.[annotations.checkpoints];
    if (before === undefined || !isSql(shape.runtime)) return [];
    const { location } = checkpointsOf(release, streamlet);
    if (location === before) return [];
    return error(
      "upgrade-orphans-state",
      `The state of \`${name}\` is in \`${before}\`, but it would look for it in \`${location}\`.`,
      {
        hint: "Give its `kubernetes.checkpoints` as before. To move it, undeploy, copy the files, and deploy.",
        streamlet: name,
      },
    );
  });
}

/** The jobs whose engine would refuse the state that they have kept. */
export function unreadableState({ app }: Release, earlier: Release): Problem[] {
  return app.streamlets.flatMap((streamlet) => {
    const { runtime } = streamlet.shape;
    const recorded = earlier.app.streamlets.find(({ name }) => name === streamlet.name);
    if (!isSql(runtime) || recorded?.shape.runtime?.kind !== runtime.kind) return [];
    return jobEngines[runtime.kind].upgradeProblems?.(recorded, streamlet) ?? [];
  });
}

/** The claim that a pod's own settings mount here for writing, as Cloudflow's configuration files do. */
export function claimAt(
  path: string,
  { volumes = [], volumeMounts = [] }: PodSettings,
): { name: string; subPath?: string } | undefined {
  const mount = volumeMounts.find(({ mountPath }) => posix.relative(mountPath, path) === "");
  const claim = volumes.find(({ name }) => name === mount?.name)?.persistentVolumeClaim;
  return claim && !claim.readOnly && !mount?.readOnly
    ? { name: claim.claimName, subPath: mount?.subPath }
    : undefined;
}
