import { getOrCreate, groupBy, own } from "../../common/collections.ts";
import type { Log } from "../../log/log.ts";
import { messageOf } from "../../problems/problem.ts";
import type { Binding, UpstreamProducer } from "../../streamlet/binding.ts";
import { partitionOrigin, taskOrigin } from "../topics/provenance.ts";
import { type Bound, type Cut, CutQueue, drained, meet, meetAll, unknown } from "./cut.ts";
import type { HoldUp } from "./hold-up.ts";
import {
  type Heartbeat,
  heartbeatGroup,
  parseHeartbeat,
  parseTaskReport,
  type TaskReport,
} from "./reports.ts";
import { type Snapshot, takeSnapshot, type Upstream } from "./snapshot.ts";

/** Nothing counts the records that are in a cycle, so they are followed round it this many times. */
const mostLaps = 8;

/** A hold-up that is shorter than this is only a commit on its way. */
const patienceMs = 5000;

/** What a producer has done with one partition of its input. */
interface Reading {
  readonly partition: number;
  readonly bounds: readonly (readonly [string, Bound])[];
  readonly report: TaskReport | undefined;
}

/** The work on one snapshot. A topic in a cycle is visited once for each lap that is left. */
interface Visit {
  readonly snapshot: Snapshot;
  readonly cuts: Map<string, Cut>;
  readonly readings: Map<string, readonly Reading[]>;
  /** Those furthest upstream first. */
  readonly holdUps: HoldUp[];
}

/**
 * Follows all that leads to one topic, by what Kafka knows anyway. Once a producer's commits have passed a cut of
 * its input, all that the cut had is in its output, so what was known of the one is then known of the other.
 */
export class UpstreamTracker {
  readonly #log: Log;
  readonly #app: string;
  readonly #follower: string;
  readonly #upstream: Upstream;
  readonly #topic: string;
  readonly #backEdges = new Set<object>();
  readonly #queues = new Map<string, CutQueue>();
  /** By source: its last heartbeat, when that was first and last seen, and until when it was at work. */
  readonly #pulses = new Map<string, Heartbeat & { firstSeen: number; lastSeen: number; aliveAt: number }>();
  /** By task with state: its last sign of life. */
  readonly #signs = new Map<string, { readonly sign: number; readonly firstSeen: number }>();
  #holdUps: readonly HoldUp[] = [];
  #polledAt = Number.NEGATIVE_INFINITY;

  constructor(
    log: Log,
    { app, streamlet }: Pick<Binding, "app" | "streamlet">,
    upstream: Upstream,
    topic: string,
  ) {
    this.#log = log;
    this.#app = app;
    this.#follower = streamlet;
    this.#upstream = upstream;
    this.#topic = topic;
    this.#findBackEdges(topic, new Set(), new Set());
  }

  /** Whether an origin is a partition that other streamlets write to, and so is in no order of its own. */
  isMixed(origin: string): boolean {
    const topic = origin.slice(0, origin.lastIndexOf(":"));
    return this.#producersOf(topic).some(({ inputs }) => inputs.length > 0);
  }

  /** The one furthest upstream that has lasted, as of the last poll. */
  get holdUp(): HoldUp | undefined {
    return this.#holdUps.find(
      ({ since, by }) => this.#polledAt - since >= patienceMs && by !== this.#follower,
    );
  }

  /** One at a time. `now` must be read before the call. Undefined if the log would not say. */
  async poll(now: number): Promise<Cut | undefined> {
    let snapshot: Snapshot;
    this.#polledAt = now;
    try {
      snapshot = await takeSnapshot(this.#log, this.#app, this.#upstream, this.#topic, now);
    } catch (thrown) {
      this.#holdUps = [{ ...this.#lasting(this.#topic, "unreachable", now), detail: messageOf(thrown) }];
      return undefined;
    }
    const visit: Visit = { snapshot, cuts: new Map(), readings: new Map(), holdUps: [] };
    const cut = this.#cutOf(this.#topic, mostLaps, visit);
    this.#holdUps = visit.holdUps;
    return cut;
  }

  #cutOf(topic: string, laps: number, visit: Visit): Cut {
    return getOrCreate(visit.cuts, `${laps}:${topic}`, () => {
      const { at, extentsOf } = visit.snapshot;
      const producers = this.#producersOf(topic);
      const sources = producers.filter(({ inputs }) => inputs.length === 0);
      const relays = producers.filter(({ inputs }) => inputs.length > 0);
      const bounds = meetAll(relays.flatMap((relay) => this.#outputOf(relay, laps, visit)));
      const pulse = sources
        .map(({ streamlet }) => this.#pulseOf(streamlet, topic, visit))
        .reduce(meet, drained(at));
      const optional = relays.length > 0 && sources.length === 0;
      return { at, extents: extentsOf(topic), bounds, own: { ...pulse, optional } };
    });
  }

  #outputOf(producer: UpstreamProducer, laps: number, visit: Visit): (readonly [string, Bound])[] {
    const { streamlet, outlet, stateful, inputs } = producer;
    const readings = inputs.flatMap((input) => {
      const lapsLeft = this.#backEdges.has(input) ? laps - 1 : laps;
      if (lapsLeft < 0) return [];
      return visit.snapshot
        .topicsOf(input.topic)
        .flatMap((topic) => this.#readingsOf(streamlet, input.group, topic, lapsLeft, visit));
    });
    if (!stateful) return readings.flatMap(({ bounds }) => bounds);
    return [...groupBy(readings, ({ partition }) => partition)].flatMap(([task, ofTask]) => [
      ...ofTask.flatMap(({ bounds, report }) => (report?.passes.includes(outlet) === false ? [] : bounds)),
      ...this.#resultsOf(producer, task, ofTask, visit),
    ]);
  }

  #readingsOf(
    streamlet: string,
    group: string,
    topic: string,
    laps: number,
    visit: Visit,
  ): readonly Reading[] {
    const key = JSON.stringify([laps, group, topic]);
    return getOrCreate(visit.readings, key, () => {
      const cut = this.#cutOf(topic, laps, visit);
      const commits = new Map(visit.snapshot.commitsOf(group, topic).map((each) => [each.partition, each]));
      if (cut.extents.length === 0) {
        visit.holdUps.push(this.#lasting(streamlet, "behind", cut.at));
        const vacant = [...cut.bounds.values()].every((bound) => bound.vacant);
        return [{ partition: 0, bounds: [[topic, { ...unknown, vacant }]], report: undefined }];
      }
      return cut.extents.map(({ partition, end }): Reading => {
        const { offset = 0, metadata } = commits.get(partition) ?? {};
        const queue = getOrCreate(this.#queues, `${key}${partition}`, () => new CutQueue(partition));
        queue.add(cut);
        queue.advance(offset);
        const { behindSince, passed } = queue;
        if (behindSince !== undefined)
          visit.holdUps.push({ by: streamlet, reason: "behind", since: behindSince });
        const { drainedAt } = passed?.own ?? unknown;
        const direct = { ...cut.own, frontier: offset, drainedAt, vacant: end === 0 };
        const bounds = [...queue.bounds(), [partitionOrigin({ topic, partition }), direct] as const];
        return { partition, bounds, report: parseTaskReport(metadata) };
      });
    });
  }

  /** The origins that a task with state is itself. */
  #resultsOf(
    { streamlet, outlet }: UpstreamProducer,
    task: number,
    readings: readonly Reading[],
    { snapshot, holdUps }: Visit,
  ): (readonly [string, Bound])[] {
    const all = readings.flatMap(({ bounds }) => bounds.map(([, bound]) => bound));
    const input = all.reduce(meet, drained(snapshot.at));
    const origin = (kind: "event" | "clock"): string => taskOrigin({ app: this.#app, streamlet }, task, kind);
    return readings.flatMap(({ report }): [string, Bound][] => {
      if (report === undefined) {
        holdUps.push(this.#lasting(streamlet, "unreported", snapshot.at));
        return [[origin("event"), { ...unknown, kind: "event", vacant: input.vacant }]];
      }
      const bounds: [string, Bound][] = [];
      const [event, clock] = [own(report.event, outlet), own(report.clock, outlet)];
      if (event !== undefined) {
        if (report.at !== undefined) holdUps.push(this.#silenceOf(streamlet, task, report.at, snapshot.at));
        // An idle task does not look upstream, so it may not know what is held there.
        const hold = event.hold === Number.POSITIVE_INFINITY ? input.hold - event.reach : event.hold;
        bounds.push([
          origin("event"),
          { ...input, kind: "event", frontier: event.reached, hold, reach: event.reach },
        ]);
      }
      if (clock !== undefined) {
        const firedBy = Math.min(clock.hold, snapshot.at);
        const drainedAt = Math.min(firedBy, input.drainedAt);
        const optional = clock.hold > snapshot.at;
        bounds.push([
          origin("clock"),
          { ...drained(drainedAt), kind: "clock", frontier: firedBy, optional, vacant: optional },
        ]);
      }
      return bounds;
    });
  }

  /** A source is known to be at work only by its heartbeat changing, so that no two clocks are compared. */
  #pulseOf(source: string, topic: string, { snapshot, holdUps }: Visit): Bound {
    const { at } = snapshot;
    const beat = parseHeartbeat(snapshot.commitsOf(heartbeatGroup(this.#app, source), topic)[0]?.metadata);
    // It has never run, or is of a release without heartbeats. It is then as any outside producer.
    if (beat === undefined) return drained(at);
    const key = `${source}:${topic}`;
    const last = this.#pulses.get(key);
    const pulse =
      last?.at === beat.at
        ? { ...last, lastSeen: at }
        : { ...beat, firstSeen: at, lastSeen: at, aliveAt: last?.lastSeen ?? Number.NEGATIVE_INFINITY };
    this.#pulses.set(key, pulse);
    holdUps.push({ by: source, reason: "down", since: pulse.firstSeen });
    return { ...drained(pulse.aliveAt), awakeSince: Math.min(beat.since, pulse.firstSeen) };
  }

  /** It counts only once the next sign of life is overdue. */
  #silenceOf(streamlet: string, task: number, sign: number, now: number): HoldUp {
    const key = `${streamlet}:${task}`;
    const last = this.#signs.get(key);
    const firstSeen = last?.sign === sign ? last.firstSeen : now;
    this.#signs.set(key, { sign, firstSeen });
    return { by: streamlet, reason: "behind", since: firstSeen + 2 * patienceMs };
  }

  #lasting(by: string, reason: HoldUp["reason"], now: number): HoldUp {
    return (
      this.#holdUps.find((each) => each.by === by && each.reason === reason) ?? { by, reason, since: now }
    );
  }

  #producersOf(topic: string): readonly UpstreamProducer[] {
    return this.#upstream.get(topic)?.producers ?? [];
  }

  #findBackEdges(topic: string, path: Set<string>, seen: Set<string>): void {
    path.add(topic);
    seen.add(topic);
    for (const input of this.#producersOf(topic).flatMap(({ inputs }) => inputs)) {
      if (path.has(input.topic)) this.#backEdges.add(input);
      else if (!seen.has(input.topic)) this.#findBackEdges(input.topic, path, seen);
    }
    path.delete(topic);
  }
}
