import { gunzipSync, gzipSync } from "node:zlib";
import { formatWithRuntimes } from "../../blueprint/stored/stored-format.ts";
import { orUndefined } from "../../common/errors.ts";
import { failure } from "../../problems/problem.ts";
import type { Session } from "../cluster/session.ts";
import { appMetadata } from "../model/metadata.ts";
import { type KubeObject, opaqueSecret, type Secret, secretNamed } from "../model/objects.ts";
import type { Release } from "../model/release.ts";
import type { Setting } from "../model/settings.ts";
import { controllersOf } from "./inventory.ts";

/**
 * What was last deployed, kept in the cluster so that later commands need no project folder. It is a stored
 * format. It is in a Secret because settings hold credentials, and zipped because a Secret holds only 1 MiB.
 */
export interface DeployRecord {
  /** As in a built application: an older release must not run a streamlet of another runtime as TypeScript. */
  readonly formatVersion: 1 | typeof formatWithRuntimes;
  readonly release: Release;
  readonly settings: readonly Setting[];
}

const key = "record.json.gz";

export function recordSecret(
  release: Release,
  settings: readonly Setting[],
  owned: readonly KubeObject[],
): Secret {
  const { app, namespace } = release;
  const formatVersion = app.streamlets.some(({ shape }) => shape.runtime) ? formatWithRuntimes : 1;
  const record: DeployRecord = { formatVersion, release, settings };
  // The server then refuses it if another deploy has written it since we looked.
  const resourceVersion = secretNamed(owned, recordName(app.id))?.metadata.resourceVersion;
  const metadata = { ...appMetadata(app.id, namespace, recordName(app.id)), resourceVersion };
  return opaqueSecret(metadata, { data: { [key]: gzipSync(JSON.stringify(record)).toString("base64") } });
}

export function recordIn(owned: readonly KubeObject[], appId: string): DeployRecord | undefined {
  const secret = secretNamed(owned, recordName(appId));
  if (secret === undefined) return undefined;
  const record = decode(secret.data?.[key] ?? "");
  const isKnown = record?.formatVersion === 1 || record?.formatVersion === formatWithRuntimes;
  if (isKnown && record.release?.app && Array.isArray(record.settings)) {
    // A backup may have been restored into another namespace.
    return { ...record, release: { ...record.release, namespace: secret.metadata.namespace ?? "" } };
  }
  const isNewer = Number(record?.formatVersion) > formatWithRuntimes;
  throw failure(
    "record-unreadable",
    `The Secret \`${secret.metadata.name}\`, which records what was deployed, ${isNewer ? "is from a newer Streamwright" : "is damaged"}.`,
    {
      hint: isNewer
        ? "Upgrade Streamwright."
        : "Delete that Secret, and deploy again with the whole configuration.",
    },
  );
}

/** The record of an application that must have one. */
export async function requireRecord(session: Session, owned: readonly KubeObject[]): Promise<DeployRecord> {
  const record = recordIn(owned, session.appId);
  if (record !== undefined) return record;
  await controllersOf(session);
  throw failure(
    "not-recorded",
    `The cluster has no record of how \`${session.appId}\` was deployed, as when its manifests are applied by another tool.`,
    { hint: "Change it where those manifests come from, or take it over with `streamwright deploy`." },
  );
}

/** With a dot, which no streamlet's Secret has. */
export function recordName(appId: string): string {
  return `${appId}.record`;
}

function decode(data: string): DeployRecord | undefined {
  return orUndefined(() => JSON.parse(gunzipSync(Buffer.from(data, "base64")).toString()));
}
