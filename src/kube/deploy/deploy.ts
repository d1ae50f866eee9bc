import { checkUpgrade } from "../../blueprint/upgrade/upgrade.ts";
import { error, hasErrors, type Problem, warning } from "../../problems/problem.ts";
import { tolerate } from "../cluster/api-error.ts";
import { type Session, warnOrThrow } from "../cluster/session.ts";
import { describeApp } from "../live/inventory.ts";
import { recordIn, recordName, recordSecret } from "../live/record.ts";
import { stopAll } from "../live/stop.ts";
import { sizeProblems } from "../manifests/check.ts";
import { movedCheckpoints, unreadableState } from "../manifests/checkpoints.ts";
import { namespaceManifest } from "../manifests/manifests.ts";
import { pullSecret, pullSecretName, type RegistryLogin, withPullSecret } from "../manifests/pull-secret.ts";
import { isPinned } from "../model/images.ts";
import { streamletOf } from "../model/metadata.ts";
import { type Controller, isController, isJob, type KubeObject, secretNamed } from "../model/objects.ts";
import type { Release, ReplicaCounts } from "../model/release.ts";
import type { Setting } from "../model/settings.ts";
import { differences, type ObjectChange } from "./diff.ts";
import { type DryRunStep, dryRunElsewhere, dryRunPlan, replaces, restarts } from "./dry-run.ts";
import { takeOverFields } from "./field-managers.ts";
import { withOperators } from "./installed-operators.ts";
import { makePlan, type Plan } from "./plan.ts";
import { missingReferences } from "./references.ts";

export interface DeployRequest {
  readonly release: Release;
  readonly settings: readonly Setting[];
  readonly replicas: ReplicaCounts;
  readonly login?: RegistryLogin;
  /** Go ahead although unread records would be stranded. */
  readonly force?: boolean;
}

export interface StreamletOutcome {
  readonly name: string;
  /** `kept` means that its pods run on. */
  readonly change: "created" | "restarted" | "kept" | "removed";
}

/** Changes nothing until all has been checked and the server has tried it. `owned` is what is there now. */
export async function deploy(
  session: Session,
  request: DeployRequest,
  owned: readonly KubeObject[],
): Promise<StreamletOutcome[]> {
  const { cluster, namespace } = session;
  const plan = await checkedPlan(session, request, owned);
  if (await lacksNamespace(session, owned)) {
    await dryRunElsewhere(session, plan);
    await cluster.create(namespaceManifest(namespace)).catch(tolerate(409));
    session.progress(`Created the namespace ${namespace}.`);
  }
  // Before the trial, whose outcome depends on it. The record is left alone: we hold it to the version we read.
  for (const { live } of plan.steps) {
    if (live && live.metadata.name !== recordName(session.appId)) await takeOverFields(cluster, live);
  }
  const steps = await dryRunPlan(session, plan);
  for (const step of steps) {
    await stopAll(session, predecessorsOf(step, plan.stale));
    await cluster.apply(step.wanted);
  }
  const stopped = new Set<KubeObject>(steps.flatMap((step) => predecessorsOf(step, plan.stale)));
  const stale = plan.stale.filter((object) => !stopped.has(object));
  await stopAll(session, stale.filter(isJob));
  for (const object of stale) if (!isJob(object)) await cluster.delete(object);

  const outcomes = outcomesOf(steps, plan.stale);
  session.warn(unpinnedWarning(request.release.app.image, outcomes));
  return outcomes;
}

/** What `deploy` would change. */
export async function preview(
  session: Session,
  request: DeployRequest,
  owned: readonly KubeObject[],
): Promise<ObjectChange[]> {
  const plan = await checkedPlan(session, request, owned);
  if (!(await lacksNamespace(session, owned)))
    return differences(session.appId, await dryRunPlan(session, plan), plan.stale);
  await dryRunElsewhere(session, plan);
  const objects = [namespaceManifest(session.namespace), ...plan.steps.map((step) => step.wanted)];
  return differences(
    session.appId,
    objects.map((wanted) => ({ wanted, result: wanted })),
    [],
  );
}

/** What runs a streamlet now, and must have stopped before this step starts it in another way. */
function predecessorsOf(step: DryRunStep, stale: readonly KubeObject[]): Controller[] {
  if (!isController(step.wanted)) return [];
  const others = stale.filter(isController).filter((it) => streamletOf(it) === streamletOf(step.wanted));
  return replaces(step) ? [step.live, ...others] : others;
}

async function checkedPlan(
  session: Session,
  request: DeployRequest,
  owned: readonly KubeObject[],
): Promise<Plan> {
  const { appId, namespace } = session;
  const { release, settings, replicas, login } = request;
  const settled = await withOperators(session, release, owned);
  warnOrThrow(session, upgradeProblems(request, owned));

  // Credentials that were given once serve every later release.
  const earlierLogins = secretNamed(owned, pullSecretName(appId));
  // The record goes first: from then on the upgrade counts as accepted, and running it again completes it.
  const shared = [
    recordSecret(release, settings, owned),
    ...(login ? [pullSecret(appId, namespace, login, earlierLogins)] : []),
  ];
  warnOrThrow(session, sizeProblems(shared));
  const desired = login || earlierLogins ? withPullSecret(settled) : settled;
  const { steps, stale } = await makePlan(session, desired, replicas, shared, owned);
  const objects = steps.map((step) => step.wanted);
  warnOrThrow(session, await missingReferences(session, objects));
  return { steps, stale: stale.filter((object) => object !== earlierLogins) };
}

const unchecked = warning(
  "not-recorded",
  "The cluster has no record of the running version's schemas, so this upgrade is not checked.",
  { hint: "Later ones will be." },
);

function upgradeProblems({ release, force }: DeployRequest, owned: readonly KubeObject[]): Problem[] {
  const { app } = release;
  const before = recordIn(owned, app.id)?.release;
  if (before === undefined && !owned.some(isController)) return [];
  const problems = [
    ...(before ? [...checkUpgrade(before.app, app), ...unreadableState(release, before)] : [unchecked]),
    ...movedCheckpoints(release, owned, before),
  ];
  if (force) return problems.map((problem) => ({ ...problem, severity: "warning" }));
  if (!hasErrors(problems)) return problems;
  const version = before?.app.version ?? describeApp(owned.filter(isController)).version;
  const message = `Nothing was changed: going on from the deployed version ${version} could strand unread records.`;
  return [
    ...problems,
    error("upgrade-refused", message, { hint: "If all have been read, or may be lost, add --force." }),
  ];
}

/** A user who may not see namespaces is taken to have been given one. */
async function lacksNamespace(
  { cluster, namespace }: Session,
  owned: readonly KubeObject[],
): Promise<boolean> {
  if (owned.length > 0) return false;
  return (await cluster.get(namespaceManifest(namespace)).then((found) => !found, tolerate(403))) ?? false;
}

function outcomesOf(steps: readonly DryRunStep[], stale: readonly KubeObject[]): StreamletOutcome[] {
  const outcomes = steps
    .filter(({ result }) => isController(result))
    .map((step): StreamletOutcome => {
      const isRestarted = restarts(step) || predecessorsOf(step, stale).length > 0;
      return {
        name: streamletOf(step.result),
        change: isRestarted ? "restarted" : step.live ? "kept" : "created",
      };
    });
  for (const name of stale.filter(isController).map(streamletOf)) {
    if (!outcomes.some((outcome) => outcome.name === name)) outcomes.push({ name, change: "removed" });
  }
  return outcomes;
}

function unpinnedWarning(image: string, outcomes: readonly StreamletOutcome[]): Problem[] {
  if (isPinned(image) || !outcomes.every(({ change }) => change === "kept")) return [];
  return [
    warning("image-not-pinned", `No streamlet restarts, even if the tag \`${image}\` has moved.`, {
      hint: "Give each build a tag of its own, or deploy what `streamwright build` saves, which pins the image.",
    }),
  ];
}
