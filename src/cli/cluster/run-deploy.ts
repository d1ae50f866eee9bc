import { existsSync } from "node:fs";
import { resolve } from "node:path";
import type { CommandUnknownOpts } from "commander";
import { parseReference } from "../../blueprint/model/image-reference.ts";
import { warnOrThrow } from "../../kube/cluster/session.ts";
import type { DeployRequest } from "../../kube/deploy/deploy.ts";
import { type DeployRecord, recordIn } from "../../kube/live/record.ts";
import { checkRelease } from "../../kube/manifests/check.ts";
import { inheriting, type Release, type ReplicaCounts, type VolumeClaim } from "../../kube/model/release.ts";
import { droppedWarnings } from "../../kube/model/settings.ts";
import type { Problem } from "../../problems/problem.ts";
import { configured, givenConfig } from "./configured.ts";
import { deployable, type ImageOptions } from "./deployable.ts";
import { emitManifests } from "./emit-manifests.ts";
import { type ChangeOptions, type ClusterOptions, formats, loginFrom } from "./options.ts";
import { createReport } from "./report.ts";

export interface DeployOptions extends ClusterOptions, ChangeOptions, ImageOptions {
  readonly dryRun?: boolean;
  readonly scale?: ReplicaCounts;
  readonly volumeMount?: readonly VolumeClaim[];
  readonly serviceaccount?: string;
  readonly imagePullSecret?: readonly string[];
}

export async function runDeploy(
  command: CommandUnknownOpts,
  words: readonly string[],
  options: DeployOptions,
): Promise<void> {
  const { output, dryRun, conf, kafka, scale: replicas = new Map() } = options;
  const folder = output === undefined || formats.includes(output) ? undefined : resolve(output);
  if (folder !== undefined && !dryRun) command.error("error: --output <dir> needs --dry-run");
  const [first] = words;
  const file = first !== undefined && (!first.includes("=") || existsSync(first)) ? first : undefined;
  const args = words.slice(file === undefined ? 0 : 1);
  const login = await loginFrom(command);

  // With a cluster, the Kafka address may yet come from what is deployed there.
  const purpose = dryRun ? "deploy" : "build";
  const { app: base, warnings } = await deployable(command, file, options, {
    purpose,
    conf,
    args,
    kafka,
  });
  const report = createReport(command, warnings);
  const given = givenConfig(report, args, options);
  const requestAfter = async (earlier?: DeployRecord): Promise<DeployRequest> => {
    const { app, settings } = await configured(report, base, earlier?.settings ?? [], given, options);
    const wanted = {
      app,
      namespace: options.namespace ?? app.id,
      serviceAccount: options.serviceaccount,
      pullSecrets: options.imagePullSecret ?? [],
      claims: options.volumeMount ?? [],
    };
    const release = earlier && options.merge ? inheriting(wanted, earlier.release) : wanted;
    warnOrThrow(report, [
      ...(earlier ? droppedFlags(release, earlier.release) : []),
      ...checkRelease(release, replicas),
    ]);
    const registry = parseReference(app.image).host;
    return { release, settings, replicas, login: login && { ...login, registry }, force: options.force };
  };
  if (dryRun) return emitManifests(report, await requestAfter(), folder);

  // Only these load the Kubernetes client.
  const [{ openSession }, { change }, { ownedObjects }] = await Promise.all([
    import("./session.ts"),
    import("./change.ts"),
    import("../../kube/live/inventory.ts"),
  ]);
  const session = openSession(command, base.id, report);
  const owned = await ownedObjects(session);
  await change(session, await requestAfter(recordIn(owned, base.id)), owned, options);
}

function droppedFlags(release: Release, earlier: Release): Problem[] {
  const flagsOf = ({ serviceAccount, pullSecrets }: Release): string[] => [
    ...(serviceAccount === undefined ? [] : ["--serviceaccount"]),
    ...(pullSecrets.length === 0 ? [] : ["--image-pull-secret"]),
  ];
  return droppedWarnings(flagsOf(earlier).filter((flag) => !flagsOf(release).includes(flag)));
}
