import type { App } from "../../blueprint/model/app.ts";

/** An application, configured, and where and how it is to run. Its manifests follow from this alone. */
export interface Release {
  readonly app: App & { readonly image: string };
  readonly namespace: string;
  readonly serviceAccount?: string;
  /** The names of Secrets to pull the image with. */
  readonly pullSecrets: readonly string[];
  readonly claims: readonly VolumeClaim[];
}

/** The PersistentVolumeClaim behind a volume that a streamlet declares. */
export interface VolumeClaim {
  readonly streamlet: string;
  readonly volume: string;
  readonly claim: string;
}

/** Replica counts by streamlet. */
export type ReplicaCounts = ReadonlyMap<string, number>;

/** Fills in what a release leaves open from the one before it. */
export function inheriting(release: Release, earlier: Release): Release {
  const isOpen = ({ streamlet, volume }: VolumeClaim): boolean =>
    release.app.streamlets.some(
      ({ name, shape }) => name === streamlet && Object.hasOwn(shape.volumes, volume),
    ) && !release.claims.some((claim) => claim.streamlet === streamlet && claim.volume === volume);
  return {
    ...release,
    serviceAccount: release.serviceAccount ?? earlier.serviceAccount,
    pullSecrets: release.pullSecrets.length > 0 ? release.pullSecrets : earlier.pullSecrets,
    claims: [...release.claims, ...earlier.claims.filter(isOpen)],
  };
}
