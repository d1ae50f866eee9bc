import { bindingOf } from "../../blueprint/binding/binding.ts";
import type { AppStreamlet } from "../../blueprint/model/app.ts";
import { sum } from "../../common/numbers.ts";
import { error, type Problem, warning } from "../../problems/problem.ts";
import { suggest } from "../../problems/suggest.ts";
import { type KubeObject, ofKind, type Secret } from "../model/objects.ts";
import type { Release, ReplicaCounts, VolumeClaim } from "../model/release.ts";
import { operatorsFor } from "../operators/operators.ts";
import { autoscalerOf } from "./autoscaler.ts";
import { countProblems, jobProblems } from "./job-check.ts";
import { appManifests } from "./manifests.ts";
import { identity } from "./pod-parts.ts";
import { replicaWarnings, unknownStreamlets } from "./streamlet-checks.ts";
import { isMounted } from "./volumes.ts";

const largestSecret = 1024 * 1024;

/** What is wrong with a release, as far as can be told without a cluster. */
export function checkRelease(release: Release, replicas: ReplicaCounts): Problem[] {
  const { app, claims } = release;
  const named = new Set([...replicas.keys(), ...claims.map((claim) => claim.streamlet)]);
  const objects = appManifests(release, replicas);
  return [
    ...unknownStreamlets(
      app.id,
      named,
      app.streamlets.map((streamlet) => streamlet.name),
    ),
    ...app.streamlets.flatMap((streamlet) => [
      ...volumeProblems(
        streamlet,
        claims.filter((claim) => claim.streamlet === streamlet.name),
      ),
      ...labelProblems(app.id, streamlet),
      ...autoscalerOf(release, streamlet, bindingOf(app, streamlet.name)).problems,
      ...operatorsFor(streamlet)
        .slice(0, 1)
        .flatMap((operator) => jobProblems(release, streamlet, operator)),
    ]),
    ...objects.flatMap((object) => countProblems(object)),
    ...sizeProblems(objects),
    ...ofKind(objects, "Deployment").flatMap((it) =>
      it.spec.replicas === undefined ? [] : replicaWarnings(it, it.spec.replicas),
    ),
  ];
}

export function sizeProblems(objects: readonly KubeObject[]): Problem[] {
  return ofKind(objects, "Secret")
    .filter((secret) => sizeOf(secret) > largestSecret)
    .map((secret) =>
      error(
        "secret-too-large",
        `The settings and schemas for the Secret \`${secret.metadata.name}\` take ${Math.ceil(sizeOf(secret) / 1024)} KiB, and a Secret holds 1024.`,
        { hint: "Move large values out of the configuration, into a resource file or a volume." },
      ),
    );
}

function sizeOf({ data = {}, stringData = {} }: Secret): number {
  return sum([
    ...Object.values(data).map((text) => Buffer.byteLength(text, "base64")),
    ...Object.values(stringData).map((text) => Buffer.byteLength(text)),
  ]);
}

function volumeProblems(
  { name: streamlet, shape, kubernetes }: AppStreamlet,
  claims: readonly VolumeClaim[],
): Problem[] {
  const declared = Object.keys(shape.volumes);
  const problems = claims
    .filter(({ volume }) => !declared.includes(volume))
    .map(({ volume }) =>
      error("unknown-volume", `\`${streamlet}\` has no volume \`${volume}\`.`, {
        hint: suggest(volume, declared, "volumes"),
        streamlet,
      }),
    );
  for (const [volume, { path }] of Object.entries(shape.volumes)) {
    const isClaimed = claims.some((claim) => claim.volume === volume);
    if (isClaimed !== isMounted(path, kubernetes.volumeMounts)) continue;
    const [fault, hint] = isClaimed
      ? ["has both a --volume-mount and a mount in the configuration", "Remove one of them."]
      : [
          "has no storage",
          `Name a PersistentVolumeClaim with --volume-mount ${streamlet}.${volume}=<claim>.`,
        ];
    problems.push(
      error("volume-mount-invalid", `The volume \`${volume}\` of \`${streamlet}\`, at ${path}, ${fault}.`, {
        hint,
        streamlet,
      }),
    );
  }
  return problems;
}

function labelProblems(appId: string, { name: streamlet, kubernetes }: AppStreamlet): Problem[] {
  return Object.entries(identity(appId, streamlet))
    .filter(([label, value]) =>
      [kubernetes, kubernetes.job?.workers].some((pod) => (pod?.labels?.[label] ?? value) !== value),
    )
    .map(([label, value]) =>
      warning(
        "label-reserved",
        `The pods of \`${streamlet}\` are found by the label \`${label}\`, so it stays \`${value}\`.`,
        {
          hint: "Use a label of your own.",
          streamlet,
        },
      ),
    );
}
