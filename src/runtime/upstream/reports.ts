// What producers tell those that follow them, as JSON in the metadata of committed offsets. JSON has no infinity:
// minus infinity is written as null, and a hold of infinity is left out.
import { mapValues } from "../../common/collections.ts";

/** How far a task's windows, joins and timers have come in event time. */
export interface EventProgress {
  /** Results so far are complete up to here. */
  readonly reached: number;
  /** Results this early may still come. Infinite if nothing is held and all its input is idle. */
  readonly hold: number;
  /** How long before a record's time its results may be dated: a window's size, say. */
  readonly reach: number;
}

/** Committed with each inlet's offset by a task with state, and so in one transaction with its results. */
export interface TaskReport {
  /** The outlets that this inlet's records reach without a window or a join in between. */
  readonly passes: readonly string[];
  /** Both by outlet. */
  readonly event: Readonly<Record<string, EventProgress>>;
  /** `hold` is when the clock will next cause a result. */
  readonly clock: Readonly<Record<string, { readonly hold: number }>>;
  /** Changes every few seconds while it holds results back, since no unread input would show that it is down. */
  readonly at?: number | undefined;
}

/** Committed again and again by a source that is at work. Both times are by its own clock. */
export interface Heartbeat {
  readonly at: number;
  /** When it began to work. */
  readonly since: number;
}

export function heartbeatGroup(app: string, streamlet: string): string {
  return `${app}.${streamlet}.heartbeat`;
}

export function formatReport(report: TaskReport | Heartbeat): string {
  return JSON.stringify({ formatVersion: 1, ...report }, (_, value) =>
    value === Number.POSITIVE_INFINITY ? undefined : value,
  );
}

export function parseTaskReport(metadata: string | undefined): TaskReport | undefined {
  const report = parse<TaskReport>(metadata);
  const withHold = <T>(progress: T): T & { hold: number } => ({
    hold: Number.POSITIVE_INFINITY,
    ...progress,
  });
  return (
    report?.passes && {
      passes: report.passes,
      at: report.at,
      event: mapValues(report.event, withHold),
      clock: mapValues(report.clock, withHold),
    }
  );
}

export function parseHeartbeat(metadata: string | undefined): Heartbeat | undefined {
  return parse<Heartbeat>(metadata);
}

/** Undefined for what another program or an unknown version committed. */
function parse<T>(metadata = ""): T | undefined {
  try {
    const report = JSON.parse(metadata, (_, value) => value ?? Number.NEGATIVE_INFINITY);
    return report.formatVersion === 1 ? report : undefined;
  } catch {
    return undefined;
  }
}
