import type { Session } from "../cluster/session.ts";
import { ownedObjects } from "../live/inventory.ts";
import { requireRecord } from "../live/record.ts";
import { pullSecret, pullSecretName, type RegistryLogin } from "../manifests/pull-secret.ts";
import { isController, secretNamed } from "../model/objects.ts";
import { templatesOf } from "../operators/operators.ts";
import { deploy } from "./deploy.ts";

/** Returns the streamlets that had to restart, which happens only when their pods did not yet name the Secret. */
export async function updateCredentials(session: Session, login: RegistryLogin): Promise<string[]> {
  const { cluster, appId, namespace } = session;
  const owned = await ownedObjects(session);
  const earlier = secretNamed(owned, pullSecretName(appId));
  const isInUse = owned
    .filter(isController)
    .flatMap(templatesOf)
    .every(({ spec }) => spec?.imagePullSecrets?.some(({ name }) => name === pullSecretName(appId)));
  if (earlier !== undefined && isInUse) {
    await cluster.apply(pullSecret(appId, namespace, login, earlier));
    return [];
  }
  const { release, settings } = await requireRecord(session, owned);
  const outcomes = await deploy(session, { release, settings, replicas: new Map(), login }, owned);
  return outcomes.filter(({ change }) => change === "restarted").map(({ name }) => name);
}
