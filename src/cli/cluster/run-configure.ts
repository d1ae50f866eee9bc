import type { CommandUnknownOpts } from "commander";
import { warnOrThrow } from "../../kube/cluster/session.ts";
import { ownedObjects } from "../../kube/live/inventory.ts";
import { requireRecord } from "../../kube/live/record.ts";
import { checkRelease } from "../../kube/manifests/check.ts";
import { change } from "./change.ts";
import { configured, givenConfig } from "./configured.ts";
import type { ChangeOptions } from "./options.ts";
import { openSession } from "./session.ts";

export async function runConfigure(
  command: CommandUnknownOpts,
  appId: string,
  args: readonly string[],
  options: ChangeOptions,
): Promise<void> {
  const session = openSession(command, appId);
  const given = givenConfig(session, args, options);
  const owned = await ownedObjects(session);
  const record = await requireRecord(session, owned);
  const { app, settings } = await configured(session, record.release.app, record.settings, given, options);
  const request = {
    release: { ...record.release, app },
    settings,
    replicas: new Map(),
    force: options.force,
  };
  warnOrThrow(session, checkRelease(request.release, request.replicas));
  await change(session, request, owned, options);
}
