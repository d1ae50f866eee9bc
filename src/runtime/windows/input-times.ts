import { getOrCreate } from "../../common/collections.ts";
import type { InputRecord } from "../stages/inlet-node.ts";
import type { RecordContext } from "../stages/record-context.ts";
import type { ResultSource, Task } from "../tasks/task.ts";
import { originPartitionOf } from "../topics/headers.ts";
import { type Provenance, unordered } from "../topics/provenance.ts";
import { type Bound, drained, unknown } from "../upstream/cut.ts";
import type { InputProgress } from "../upstream/input-progress.ts";
import { type OriginTime, ResultTime, SourceTime } from "./origin-time.ts";

export interface TimeSettings {
  readonly lateness: number;
  readonly idle: number;
  readonly maxJump: number;
  readonly now: () => number;
}

const none = Number.POSITIVE_INFINITY;

/** In a backlog no silence shows that a replay is over, but this many other records in a row do. */
const replayEndsAfter = 500;

/** The origins behind one input of a window or join, in one task. */
export abstract class InputTimes {
  readonly name: string;
  readonly origins = new Map<string, OriginTime>();
  /** Whether origins have come or gone since this was last cleared. */
  changed = true;
  /** Whether its task closed something before it restarted, and so has waited for every origin once. */
  hasWaited = false;
  protected readonly settings: TimeSettings;
  #sinceReplay = 0;

  constructor(name: string, settings: TimeSettings) {
    this.name = name;
    this.settings = settings;
  }

  /** The time by which the record's lateness is judged. */
  abstract timeBefore(context: RecordContext): number;

  abstract observe(context: RecordContext, time: number): void;

  /** Takes in what has been learnt of its origins other than by their records. */
  abstract refresh(now: number): void;

  originOf(origin: string, kind: Provenance["kind"]): OriginTime {
    return getOrCreate(this.origins, origin, () => {
      const now = this.settings.now();
      this.changed = true;
      return kind === "event" ? new ResultTime(now) : new SourceTime(kind, now);
    });
  }

  protected note(origin: OriginTime, time: number, span: Provenance, record: Stamped, handled: number): void {
    const { maxJump, now } = this.settings;
    if (span.kind === "none") this.#sinceReplay = 0;
    else if (++this.#sinceReplay === replayEndsAfter && this.origins.delete(unordered.origin))
      this.changed = true;
    origin.seen = true;
    origin.writesElsewhere = false;
    origin.seenAt = now();
    const witness = { offset: record.offset, timestamp: record.timestamp, maxJump };
    origin.observe(time, span.from, span.to, witness, handled);
  }

  /** Forgets origins that nothing has to wait for, so that one which has passed by costs nothing afterwards. */
  protected prune(isRequired: (origin: string) => boolean): void {
    for (const [name, origin] of this.origins) {
      if (isRequired(name)) continue;
      const isOvertaken = (): boolean =>
        origin.isSilent(this.settings.idle) &&
        [...this.origins.values()].some(
          (other) => other !== origin && other.newest.time >= origin.newest.time,
        );
      if (origin.seen && !isOvertaken()) continue;
      this.origins.delete(name);
      this.changed = true;
    }
  }
}

/** For an origin that nothing upstream names. A replay holds time back until it is over, as it is in no order. */
function boundOfStray({ kind }: OriginTime, other: Bound): Bound {
  return kind === "none" ? { ...other, frontier: unknown.frontier } : other;
}

type Stamped = Pick<InputRecord["record"], "offset" | "timestamp">;

/** An inlet whose records are in the order of their sources' partitions, with a repartition topic between at most. */
export class OrderedTimes extends InputTimes {
  /** By the source's partition. */
  readonly partitions: OriginTime[] = [];
  readonly #progress: InputProgress;

  constructor(name: string, settings: TimeSettings, progress: InputProgress) {
    super(name, settings);
    this.#progress = progress;
    this.partition(progress.sourcePartitions - 1);
  }

  partition(index: number): OriginTime {
    const { partitions } = this;
    while (partitions.length <= index)
      partitions.push(this.originOf(this.#progress.orderedOrigin(partitions.length), "offsets"));
    return partitions[index] as OriginTime;
  }

  timeBefore({ inputs, provenance }: RecordContext): number {
    if (provenance === unordered) return Number.NEGATIVE_INFINITY;
    const { record } = inputs[0] as InputRecord;
    return this.partition(originPartitionOf(record) ?? 0).timeBefore(record.offset, record.offset);
  }

  observe({ inputs, provenance }: RecordContext, time: number): void {
    const { record } = inputs[0] as InputRecord;
    if (provenance === unordered) {
      this.note(this.originOf(unordered.origin, "none"), time, unordered, record, unordered.to);
      return;
    }
    const { input } = this.#progress;
    const span = { kind: "offsets", origin: "", from: record.offset, to: record.offset } as const;
    // An earlier record may still be on its way, by a slower branch of the stream.
    this.note(
      this.partition(originPartitionOf(record) ?? 0),
      time,
      span,
      record,
      input.idle ? none : input.done + 1,
    );
  }

  refresh(now: number): void {
    const progress = this.#progress;
    const { bounds, other, unread } = progress.completeness();
    const inFlight = progress.input.idle ? none : progress.input.done;
    const names = this.partitions.map((origin, index) => {
      const name = progress.orderedOrigin(index);
      const bound = { ...(bounds?.get(name) ?? other), frontier: none };
      origin.update(bound, none, Math.min(inFlight, unread.get(name)?.from ?? none), now);
      origin.trueAt = progress.writtenBy;
      return name;
    });
    for (const origin of this.origins.values()) {
      // A replay, or one from when the inlet was wired otherwise.
      if (!this.partitions.includes(origin)) origin.update(boundOfStray(origin, other), none, none, now);
      // Nothing looks ahead here, so only reading on can show that an origin has ended.
      origin.needsReading ||= progress.direct;
    }
    if (this.origins.size > names.length) this.prune((origin) => names.includes(origin));
  }
}

/** Stands for all that lies upstream, until that is known. */
const undiscovered = "?";

/** An inlet whose records have come through other streamlets, by any number of ways. */
export class RelayedTimes extends InputTimes {
  readonly #progress: InputProgress;
  readonly #inOrder = new Map<string, boolean>();

  constructor(name: string, settings: TimeSettings, progress: InputProgress) {
    super(name, settings);
    this.#progress = progress;
    this.originOf(undiscovered, "none");
  }

  timeBefore(context: RecordContext): number {
    const { kind, origin, from, to } = context.provenance as Provenance;
    const { tracker } = this.#progress;
    const inOrder = kind === "offsets" && getOrCreate(this.#inOrder, origin, () => !tracker.isMixed(origin));
    return inOrder ? this.originOf(origin, kind).timeBefore(from, to) : Number.NEGATIVE_INFINITY;
  }

  observe({ inputs, provenance }: RecordContext, time: number): void {
    const span = provenance as Provenance;
    const { record } = inputs[0] as InputRecord;
    this.note(this.originOf(span.origin, span.kind), time, span, record, Number.NEGATIVE_INFINITY);
  }

  refresh(now: number): void {
    const { bounds, other, at, unread } = this.#progress.completeness();
    if (bounds === undefined) return;
    // While nothing has ever entered upstream, records can only have been sent to a topic on the way.
    const bypassed =
      [...bounds.values()].every(({ optional, vacant }) => optional || vacant) &&
      [...this.origins.values()].some(({ seen }) => seen);
    const required = new Map([
      ...[...bounds].filter(([, { optional, vacant }]) => (bypassed ? !vacant : !optional)),
      ...unread,
    ] as [string, Pick<Provenance, "kind">][]);
    for (const [name, { kind }] of required) {
      const origin = this.originOf(name, kind);
      origin.writesElsewhere = !origin.seen && bounds.get(name)?.vacant === false;
      if (origin.writesElsewhere && this.hasWaited) origin.seenAt = Number.NEGATIVE_INFINITY;
      // It may never write to this partition, so it is waited for only until it has given what was due.
      if (kind === "clock" && !origin.seen) origin.seenAt = Number.NEGATIVE_INFINITY;
    }
    for (const [name, origin] of this.origins)
      origin.update(bounds.get(name) ?? boundOfStray(origin, other), at, unread.get(name)?.from ?? none, now);
    this.prune((origin) => required.has(origin));
  }
}

/** The results of a window, join or timers of the same task. */
export class LocalTimes extends InputTimes {
  readonly #source: ResultSource;
  readonly #task: Task;
  #count = 0;

  constructor(settings: TimeSettings, source: ResultSource, task: Task) {
    super(`state.${source.name}`, settings);
    this.#source = source;
    this.#task = task;
    const { kind } = source.outputTime(task);
    if (kind === "event") this.originOf(kind, kind);
  }

  timeBefore(): number {
    return Number.NEGATIVE_INFINITY;
  }

  observe({ provenance }: RecordContext, time: number): void {
    const span = provenance as Provenance;
    const stamp = { offset: this.#count++, timestamp: this.settings.now() };
    this.note(this.originOf(span.kind, span.kind), time, span, stamp, Number.NEGATIVE_INFINITY);
  }

  refresh(now: number): void {
    // Its results may still be on their way here.
    if (this.#task.pending > 0) return;
    const output = this.#source.outputTime(this.#task);
    const bound =
      output.kind === "clock"
        ? drained(Math.min(now, output.hold))
        : { ...drained(output.drainedAt), frontier: output.reached, hold: output.hold, reach: output.reach };
    // One of the other kind is from before an upgrade.
    for (const [kind, origin] of this.origins)
      origin.update(kind === output.kind ? bound : drained(now), now, none, now);
    if (this.origins.size > 1) this.prune((kind) => kind === output.kind);
  }
}
