import { posix } from "node:path";
import type { AppStreamlet } from "../../blueprint/model/app.ts";
import { isSecret } from "../../blueprint/model/secrets.ts";
import { error, type Problem } from "../../problems/problem.ts";
import { runtimeNames, type SqlRuntime } from "../../streamlet/runtime-shape.ts";
import { streamletOf } from "../model/metadata.ts";
import { isJob, type KubeObject } from "../model/objects.ts";
import type { Release } from "../model/release.ts";
import { mebibytesOf } from "../model/resources.ts";
import type { Operator } from "../operators/operator.ts";
import { engineOf, jobEngines, operatorOf, replicasOf } from "../operators/operators.ts";
import { checkpointsOf, claimAt } from "./checkpoints.ts";

/** These name a Secret, a class or a switch, however much they sound like credentials. */
const harmlessName = /kubernetes\.(?:.*\.)?(?:secrets|secretKeyRef|pull-?secrets)\b|\.providers?$/i;

/** What is wrong with a streamlet that an operator runs, as far as can be told without a cluster. */
export function jobProblems(release: Release, streamlet: AppStreamlet, operator: Operator): Problem[] {
  const engine = engineOf(streamlet);
  const problems = [
    ...settingProblems(streamlet, operator),
    ...storageProblems(release, streamlet),
    ...memoryProblems(streamlet, engine),
    ...(jobEngines[engine].problems?.(streamlet) ?? []),
  ];
  if (release.app.engineImages?.[engine] === undefined) {
    const message = `\`${streamlet.name}\` runs on ${runtimeNames[engine]}, and no image is known for that.`;
    const hint = `Deploy what \`streamwright build --image <ref> --push\` saves, or name one with --${engine}-image.`;
    problems.push(error("image-missing", message, { hint }));
  }
  return problems.map((problem) => ({ ...problem, streamlet: streamlet.name }));
}

/** Why a job cannot have the replicas that it names, or those that are `wanted`. Any other object can. */
export function countProblems(job: KubeObject, wanted?: number): Problem[] {
  if (!isJob(job)) return [];
  const replicas = wanted ?? replicasOf(job);
  const fault = operatorOf(job).countFault?.(job, replicas);
  if (fault === undefined) return [];
  const streamlet = streamletOf(job);
  const message = `\`${streamlet}\` cannot have ${replicas} replicas: ${fault.reason}.`;
  return [error("scale-unsupported", message, { hint: fault.hint, streamlet })];
}

function settingProblems(streamlet: AppStreamlet, operator: Operator): Problem[] {
  const { resources, job } = streamlet.kubernetes;
  const sized = operator.sizedSettings({ leader: resources, workers: job?.workers.resources });
  return Object.entries(streamlet.config).flatMap(([key, json]) => {
    const value = String(json);
    const refuse = (why: string, hint: string): Problem =>
      error("engine-unsupported-setting", `The setting \`${key}\` of \`${streamlet.name}\` ${why}.`, {
        hint,
      });
    const [, cure] = operator.reserved.find(([names]) => names.test(key)) ?? [];
    if (cure !== undefined) return refuse("is one that `deploy` decides", cure);
    if (sized.includes(key))
      return refuse("also follows from its pods' `resources`", "Remove one or the other.");
    if (harmlessName.test(key) || /^(?:true|false)$/.test(value) || !isSecret(key, value)) return [];
    return refuse(
      `looks like a credential, and would be readable in its ${operator.type.kind} and in a ConfigMap`,
      "Give it to the pods as a variable, with `env-from`, or through the identity of a --serviceaccount.",
    );
  });
}

/** A volume of the user's own may take the place of the claim, or of a folder in it. */
function storageProblems(release: Release, streamlet: AppStreamlet): Problem[] {
  const { claim, uri } = checkpointsOf(release, streamlet);
  if (claim === undefined) return [];
  const { kubernetes } = streamlet;
  const folder = `${uri.replace("file://", "")}/`;
  const pods = [kubernetes, kubernetes.job?.workers ?? {}];
  const paths = pods.flatMap(({ volumeMounts = [] }) =>
    volumeMounts.map((it) => posix.join(it.mountPath, "/")),
  );
  const isInTheWay = (path: string): boolean =>
    path.length > claim.mountPath.length + 1 && (folder.startsWith(path) || path.startsWith(folder));
  const isOwn = paths.includes(`${claim.mountPath}/`);
  const [leader, workers] = pods.map((pod) => claimAt(claim.mountPath, pod));
  const isShared =
    leader?.name === claim.name && workers?.name === claim.name && leader.subPath === workers.subPath;
  if (!paths.some(isInTheWay) && (!isOwn || isShared)) return [];
  return [
    error(
      "checkpoints-not-durable",
      `\`${streamlet.name}\` keeps its checkpoints in ${folder}, where its configuration does not give all its pods the claim \`${claim.name}\` to write to.`,
      { hint: "Remove that mount: the claim in `kubernetes.checkpoints` is mounted without it." },
    ),
  ];
}

function memoryProblems({ name, kubernetes }: AppStreamlet, engine: SqlRuntime["kind"]): Problem[] {
  const { leastMemory, memoryOf } = jobEngines[engine];
  const sizes = [kubernetes, kubernetes.job?.workers].map((pod) => memoryOf(pod?.resources));
  const small = sizes.find((size) => size !== undefined && mebibytesOf(size) < leastMemory);
  if (small === undefined) return [];
  const message = `A pod of \`${name}\` has ${small} of memory, which is too little for ${runtimeNames[engine]}.`;
  return [error("invalid-value", message, { hint: `Give it at least ${leastMemory}Mi.` })];
}
