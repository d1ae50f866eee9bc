import { checkUpgrade } from "../../blueprint/upgrade.ts";
import { error, hasErrors, type Problem, warning } from "../../problems/problem.ts";
import { tolerate } from "../cluster/refusal.ts";
import { sizeProblems } from "../manifests/check.ts";
import { namespaceManifest } from "../manifests/manifests.ts";
import { isPinned } from "../manifests/pod.ts";
import { pullSecret, pullSecretIn, type RegistryLogin, withPullSecret } from "../manifests/pull-secret.ts";
import { streamletOf } from "../marks.ts";
import { type KubeObject, ofKind } from "../objects.ts";
import { recordIn, recordName, recordSecret } from "../record.ts";
import type { Release, ReplicaCounts } from "../release.ts";
import { accept, type Session } from "../session.ts";
import type { Setting } from "../settings.ts";
import { takeOverFields } from "./appliers.ts";
import { differences, type ObjectChange } from "./diff.ts";
import { makePlan, type Plan } from "./plan.ts";
import { missingReferences } from "./references.ts";
import { type RehearsedStep, rehearse, rehearseElsewhere, restarts } from "./rehearse.ts";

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
    await rehearseElsewhere(session, plan);
    await cluster.create(namespaceManifest(namespace)).catch(tolerate(409));
    session.progress(`Created the namespace ${namespace}.`);
  }
  // Before the trial, whose outcome depends on it. The record is left alone: we hold it to the version we read.
  for (const { live } of plan.steps) {
    if (live && live.metadata.name !== recordName(session.appId)) await takeOverFields(cluster, live);
  }
  const steps = await rehearse(session, plan);
  for (const { wanted } of steps) await cluster.apply(wanted);
  for (const object of plan.stale) await cluster.delete(object);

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
    return differences(session.appId, await rehearse(session, plan), plan.stale);
  await rehearseElsewhere(session, plan);
  const objects = [namespaceManifest(session.namespace), ...plan.steps.map((step) => step.wanted)];
  return differences(
    session.appId,
    objects.map((wanted) => ({ wanted, result: wanted })),
    [],
  );
}

async function checkedPlan(
  session: Session,
  request: DeployRequest,
  owned: readonly KubeObject[],
): Promise<Plan> {
  const { appId, namespace } = session;
  const { release, settings, replicas, login } = request;
  accept(session, upgradeProblems(request, owned));

  // Credentials that were given once serve every later release.
  const earlierLogins = pullSecretIn(owned, appId);
  // The record goes first: from then on the upgrade counts as accepted, and running it again completes it.
  const shared = [
    recordSecret({ formatVersion: 1, release, settings }, owned),
    ...(login ? [pullSecret(appId, namespace, login, earlierLogins)] : []),
  ];
  accept(session, sizeProblems(shared));
  const { steps, stale } = await makePlan(
    session,
    { release: login || earlierLogins ? withPullSecret(release) : release, replicas, shared },
    owned,
  );
  accept(
    session,
    await missingReferences(
      session,
      steps.map((step) => step.wanted),
    ),
  );
  return { steps, stale: stale.filter((object) => object !== earlierLogins) };
}

function upgradeProblems(
  { release: { app }, force }: DeployRequest,
  owned: readonly KubeObject[],
): Problem[] {
  const before = recordIn(owned, app.id)?.release.app;
  if (before === undefined) {
    if (ofKind(owned, "Deployment").length === 0) return [];
    const message =
      "The cluster has no record of the running version's schemas, so this upgrade is not checked.";
    return [warning("not-recorded", message, { hint: "Later ones will be." })];
  }
  const problems = checkUpgrade(before, app);
  if (force) return problems.map((problem) => ({ ...problem, severity: "warning" }));
  if (!hasErrors(problems)) return [...problems];
  const message = `Nothing was changed: going on from the deployed version ${before.version} could strand unread records.`;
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

function outcomesOf(steps: readonly RehearsedStep[], stale: readonly KubeObject[]): StreamletOutcome[] {
  const outcomes = steps
    .filter(({ result }) => result.kind === "Deployment")
    .map((step): StreamletOutcome => {
      const change = step.live === undefined ? "created" : restarts(step) ? "restarted" : "kept";
      return { name: streamletOf(step.result), change };
    });
  for (const deployment of ofKind(stale, "Deployment"))
    outcomes.push({ name: streamletOf(deployment), change: "removed" });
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
