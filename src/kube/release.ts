import type { App } from "../blueprint/app.ts";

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
