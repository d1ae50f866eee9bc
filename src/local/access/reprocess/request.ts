export interface ReprocessRequest {
  readonly streamlets: readonly string[];
  /** In epoch milliseconds. Without it, reading begins at the earliest record. */
  readonly fromTime?: number;
  readonly downstream?: boolean;
  readonly dryRun?: boolean;
}

/** The words that make this request, after `streamwright`. */
export function commandOf({ streamlets, fromTime, downstream }: ReprocessRequest): string {
  const from = fromTime === undefined ? [] : ["--from", new Date(fromTime).toISOString()];
  return ["reprocess", ...streamlets, ...from, ...(downstream ? ["--downstream"] : [])].join(" ");
}
