import { existsSync } from "node:fs";
import { resolve } from "node:path";
import type { Command } from "commander";
import { parseReference } from "../../image/reference.ts";
import { checkRelease } from "../../kube/manifests/check.ts";
import { recordIn } from "../../kube/record.ts";
import type { Release, ReplicaCounts, VolumeClaim } from "../../kube/release.ts";
import { accept } from "../../kube/session.ts";
import type { Setting } from "../../kube/settings.ts";
import { configured, givenConfig } from "./configured.ts";
import { deployable } from "./deployable.ts";
import { emitManifests } from "./emit-manifests.ts";
import { type ChangeOptions, type ClusterOptions, formats, loginFrom } from "./options.ts";
import { createReport } from "./report.ts";

export interface DeployOptions extends ClusterOptions, ChangeOptions {
  readonly image?: string;
  readonly dryRun?: boolean;
  readonly scale?: ReplicaCounts;
  readonly volumeMount?: readonly VolumeClaim[];
  readonly serviceaccount?: string;
  readonly imagePullSecret?: readonly string[];
}

export async function runDeploy(
  command: Command,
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
  const { app: base, warnings } = await deployable(command, file, options.image, {
    purpose,
    conf,
    args,
    kafka,
  });
  const report = createReport(command, warnings);
  const given = givenConfig(report, args, options);
  const requestAfter = async (
    earlier: readonly Setting[],
  ): Promise<{ release: Release; settings: readonly Setting[] }> => {
    const { app, settings } = await configured(report, base, earlier, given, options);
    const release = {
      app,
      namespace: options.namespace ?? app.id,
      serviceAccount: options.serviceaccount,
      pullSecrets: options.imagePullSecret ?? [],
      claims: options.volumeMount ?? [],
    };
    accept(report, checkRelease(release, replicas));
    return { release, settings };
  };
  const registryLogin = login && { ...login, registry: parseReference(base.image).host };
  if (dryRun)
    return emitManifests(report, { ...(await requestAfter([])), replicas, login: registryLogin }, folder);

  const [{ openSession }, { change }, { ownedObjects }] = await Promise.all([
    import("./session.ts"),
    import("./change.ts"),
    import("../../kube/inventory.ts"),
  ]);
  const session = openSession(command, base.id, report);
  const owned = await ownedObjects(session);
  const request = await requestAfter(recordIn(owned, base.id)?.settings ?? []);
  await change(session, { ...request, replicas, login: registryLogin, force: options.force }, owned, options);
}
