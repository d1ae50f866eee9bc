import { randomUUID } from "node:crypto";
import { rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { bindingOf } from "../blueprint/binding/binding.ts";
import type { App, AppStreamlet } from "../blueprint/model/app.ts";
import { loopback } from "../common/loopback.ts";
import { adopted } from "../local/kafka/backend.ts";
import { localBinding } from "../local/replicas/replicas.ts";
import { ServerPorts } from "../local/servers/ports.ts";
import type { Interleaving } from "../log/memory/interleaving.ts";
import { MemoryLog } from "../log/memory/memory-log.ts";
import { mapStacks } from "../project/importing/stack-frames.ts";
import { millisecondsOf } from "../runtime/clock.ts";
import type { Following } from "../runtime/environment.ts";
import { createLogger } from "../runtime/logger.ts";
import { StreamletRunner } from "../runtime/runner/runner.ts";
import {
  type DeadLetterNote,
  noteOf,
  type SourceNote,
  sourceDeadLetters,
} from "../runtime/topics/dead-letters.ts";
import type { LogEntry } from "../streamlet/context.ts";
import { serverUrl } from "../streamlet/server.ts";
import type { Streamlet } from "../streamlet/streamlet.ts";
import { Activity } from "./activity.ts";
import type { Harness } from "./harness.ts";
import type { Settings } from "./options.ts";
import { without } from "./replacements.ts";
import { VirtualTime } from "./virtual-time.ts";

/** A source that never sleeps leaves no idle turn, and its records must flow all the same. */
const mostTurnsPerStep = 10;
/** As on Kafka, windows may then close in the middle of a backlog, while some partitions are far behind. */
const stepsPerLook = 5;

/**
 * No source is ever down, and `settle` looks upstream itself, so nothing need wake while the clock runs. No inlet is
 * paused, since `send` promises that its records have been handled.
 */
const following: Following = {
  heartbeatInterval: 0,
  watchInterval: 0,
  longestRecheck: Number.POSITIVE_INFINITY,
  entriesAhead: Number.POSITIVE_INFINITY,
};

/** An application on the real runtime, the memory log and a virtual clock. */
export class Sandbox {
  /** What runs. */
  readonly app: App;
  /** With the streamlets that are left out, whose ports say how to read and write their topics. */
  readonly wholeApp: App;
  readonly streamlets: ReadonlyMap<string, Streamlet>;
  readonly log = new MemoryLog();
  readonly time: VirtualTime;
  readonly servers: Record<string, string> = {};
  readonly volumes: Record<string, Readonly<Record<string, string>>> = {};
  readonly #activity = new Activity();
  readonly #logs: LogEntry[] = [];
  readonly #runners: StreamletRunner[] = [];
  /** Made only if a volume needs it. */
  readonly #scratch = join(tmpdir(), `streamwright-test-${randomUUID()}`);
  readonly #seed: number | undefined;
  #interleaving: Interleaving | undefined;
  #failureSeen = false;
  #stopped: Promise<void> | undefined;

  constructor(
    app: App,
    streamlets: ReadonlyMap<string, Streamlet>,
    { startAt, shuffle, onError }: Settings,
    leftOut: ReadonlySet<string> = new Set(),
  ) {
    // Unless shuffled, one partition each, so that a test can rely on the order of all records and not only of each key's.
    const topics = app.topics.map((topic) => ({
      ...adopted({ ...topic, pattern: undefined }, {}),
      partitions: shuffle === undefined ? 1 : topic.partitions,
    }));
    this.wholeApp = {
      ...app,
      topics,
      streamlets: app.streamlets.map((streamlet) => ({ onError, ...streamlet })),
    };
    this.app = without(this.wholeApp, leftOut);
    this.streamlets = streamlets;
    this.#seed = shuffle;
    this.time = new VirtualTime(startAt, this.#activity);
  }

  /** `folder` is what relative volumes are relative to. */
  async start(folder: string): Promise<Harness> {
    const { app, log, time } = this;
    await log.ensureTopics(app.topics);
    const servers = app.streamlets.filter(({ shape }) => shape.server);
    const ports = new ServerPorts(0);
    await ports.reserve(servers.map(({ name }) => ({ streamlet: name, replica: 1 })));
    await ports.release();
    const launch = (streamlets: readonly AppStreamlet[]): Promise<void> =>
      this.#launch(streamlets, folder, ports);
    if (this.#seed === undefined) await launch(app.streamlets);
    else {
      // Sources last: their first records would reach whoever happened to be ready, which no seed decides.
      await launch(app.streamlets.filter((streamlet) => !isSource(streamlet)));
      this.#interleaving = log.interleave(this.#seed);
      await launch(app.streamlets.filter(isSource));
      void this.#shuffle(this.#interleaving);
    }
    return {
      clock: {
        now: () => time.now(),
        advance: async (duration) => this.#advance(millisecondsOf(duration, "advance")),
      },
      logs: this.#logs,
      deadLetters: () => this.#deadLetters(),
      settle: () => this.settle(),
      stop: () => this.#stop(),
      [Symbol.asyncDispose]: () => this.#stop(),
    };
  }

  async settle(): Promise<void> {
    await this.#untilIdle();
    // Twice with nothing written, since time passes a silent origin in two steps.
    for (let calm = 0; calm < 2 && this.#failure() === undefined; ) {
      const { writes } = this.log;
      if (this.#lookUpstream().length === 0) break;
      await this.#untilIdle();
      calm = this.log.writes === writes ? calm + 1 : 0;
    }
    await this.#throwIfFailed();
  }

  /** Records that nobody would read must not look like records that caused nothing. */
  checkRunning(): void {
    if (this.#stopped === undefined) return;
    throw this.#failure() ?? new Error("The streamlets have stopped, so they take no records.");
  }

  /** Resolves as `work` does, unless a streamlet fails or the test stops first. */
  async unlessEnded(work: Promise<void>): Promise<void> {
    const done = await Promise.race([
      work.then(() => true),
      ...this.#runners.map(({ ended }) => ended.then(() => false)),
    ]);
    if (done) return;
    await this.#throwIfFailed();
    throw new Error("The streamlets stopped while the test was waiting for records.");
  }

  /** Starts these streamlets, and waits until they are ready. */
  async #launch(streamlets: readonly AppStreamlet[], folder: string, ports: ServerPorts): Promise<void> {
    const { app, log, time } = this;
    for (const streamlet of streamlets) {
      const binding = localBinding(app, streamlet, folder, this.#scratch);
      const port = ports.of({ streamlet: streamlet.name, replica: 1 });
      const code = this.streamlets.get(streamlet.name) as Streamlet;
      if (port !== undefined) this.servers[streamlet.name] = serverUrl(code.server, loopback, port);
      this.volumes[streamlet.name] = binding.volumes;
      const logger = createLogger(binding, (line) =>
        this.#logs.push({ ...JSON.parse(line), time: new Date(time.now()).toISOString() }),
      );
      const environment = {
        connect: async () => log,
        time,
        logger,
        host: loopback,
        port,
        track: this.#activity.track,
        commitInterval: 0,
        stallTimeout: 0,
        following,
      };
      const runner = new StreamletRunner(code, binding, environment);
      runner.ended.then(() => this.#activity.changed.notify());
      this.#runners.push(runner);
    }
    await Promise.all(this.#runners.map(({ ready, ended }) => Promise.race([ready, ended])));
    await this.#throwIfFailed();
  }

  /** Each batch waits until the one before it is dealt with, so that a handler's speed changes nothing. */
  async #shuffle(interleaving: Interleaving): Promise<void> {
    for (let steps = 1; this.#stopped === undefined; steps++) {
      if (!interleaving.holding) await interleaving.needed.wait();
      let turns = 0;
      await this.#until(() => this.log.quiet || ++turns > mostTurnsPerStep);
      interleaving.step();
      if (steps % stepsPerLook === 0) this.#lookUpstream();
    }
  }

  #lookUpstream(): unknown[] {
    return this.#runners.flatMap(({ consumers }) => consumers.flatMap((each) => each.follow?.() ?? []));
  }

  #deadLetters(): ReturnType<Harness["deadLetters"]> {
    const ofSources = this.app.streamlets.flatMap(({ name }) =>
      this.log.records(sourceDeadLetters(this.app.id, name)).map((record) => {
        const { place, error } = noteOf(record) as SourceNote;
        return { inlet: name, offset: record.offset, error: `${place}: ${error}`, attempts: 1 };
      }),
    );
    const ofInlets = this.app.streamlets.flatMap(({ name }) =>
      Object.entries(bindingOf(this.app, name).inlets).flatMap(([port, { deadLetters }]) =>
        this.log.records(deadLetters).map((record) => {
          const { offset, error, attempts } = noteOf(record) as DeadLetterNote;
          return { inlet: `${name}.${port}`, offset, error, attempts };
        }),
      ),
    );
    return [...ofSources, ...ofInlets];
  }

  async #advance(milliseconds: number): Promise<void> {
    const target = this.time.now() + milliseconds;
    do await this.settle();
    while (this.time.step(target));
    this.time.moveTo(target);
  }

  async #untilIdle(): Promise<void> {
    await this.#until(() => this.log.quiet && !this.#interleaving?.holding);
  }

  /** Waits until no handler is at work and `isQuiet` holds, or until a streamlet fails. */
  async #until(isQuiet: () => boolean): Promise<void> {
    // Two idle turns in a row: a write that one turn acknowledges is delivered in the next.
    for (let idleTurns = 0; idleTurns < 2 && this.#failure() === undefined; ) {
      if (this.#activity.busy) await this.#activity.changed.wait();
      await setImmediate();
      idleTurns = !this.#activity.busy && isQuiet() ? idleTurns + 1 : 0;
    }
  }

  #failure(): Error | undefined {
    const failure = this.#runners.find(({ failure }) => failure !== undefined)?.failure;
    mapStacks(failure);
    return failure;
  }

  async #throwIfFailed(): Promise<void> {
    const failure = this.#failure();
    if (failure === undefined) return;
    this.#failureSeen = true;
    await this.#stopRunners();
    throw failure;
  }

  async #stop(): Promise<void> {
    await this.#stopRunners();
    const failure = this.#failure();
    if (failure !== undefined && !this.#failureSeen) throw failure;
  }

  #stopRunners(): Promise<void> {
    this.#stopped ??= (async () => {
      let ended = false;
      const allEnded = Promise.all(this.#runners.map((runner) => runner.stop())).then(() => {
        ended = true;
      });
      // Records in flight may be waiting on the clock, so it runs on by itself until they are done.
      while (!ended) {
        await setImmediate();
        if (this.#activity.busy || !this.time.step(Number.POSITIVE_INFINITY)) {
          await Promise.race([allEnded, this.#activity.changed.wait()]);
        }
      }
      await this.log.close();
      rmSync(this.#scratch, { recursive: true, force: true });
    })();
    return this.#stopped;
  }
}

function isSource({ shape }: AppStreamlet): boolean {
  return Object.keys(shape.inlets).length === 0;
}
