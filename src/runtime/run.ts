import { setMaxListeners } from "node:events";
import { deferred } from "../log/deferred.ts";
import { failure } from "../problems/problem.ts";
import type { Binding, InletBinding, OutletBinding } from "../streamlet/binding.ts";
import type { Context, Logger } from "../streamlet/context.ts";
import { mapValues } from "../streamlet/map-values.ts";
import type { Inlet } from "../streamlet/ports.ts";
import type { Streamlet } from "../streamlet/streamlet.ts";
import { endsWithin, millisecondsOf, type Timekeeper } from "./clock.ts";
import { Recovery } from "./errors/recovery.ts";
import { Intake } from "./inlets/intake.ts";
import { untilListening } from "./listening.ts";
import { Outputs } from "./outlets/outputs.ts";
import { openRecordWriter } from "./outlets/record-writer.ts";
import { openTransactionalWriter } from "./outlets/transactional-writer.ts";
import { Flow } from "./streams/flow.ts";
import { Gate } from "./streams/gate.ts";
import { Pipeline, type Track } from "./streams/pipeline.ts";
import { Wiring } from "./streams/wiring.ts";
import { ExactlyOnce } from "./tasks/exactly-once.ts";
import { repartitioner } from "./tasks/repartition.ts";
import type { Connect } from "./topics.ts";

/** All that differs between a pod, a local process and the testkit. */
export interface Surroundings {
  readonly connect: Connect;
  readonly time: Timekeeper;
  readonly log: Logger;
  readonly host: string;
  /** For a server. */
  readonly port?: number;
  readonly track?: Track;
  /** Milliseconds of real time from a change to the commit of its transaction. */
  readonly commitInterval?: number;
}

/** Milliseconds for each step of stopping. Together they fit in the pod contract's `stopSeconds`. */
const patience = { drain: 14_000, cleanUp: 5000, commit: 4000, leave: 1000 };

/** One streamlet, from its start to its stop or its first failure. */
export class Run {
  /** Resolves once its inlets have their partitions and its server listens; never, if it ends before. */
  readonly ready: Promise<void>;
  /** Resolves when it has ended: with the failure that ended it, if one did. */
  readonly ended: Promise<Error | undefined>;
  readonly intakes: Readonly<Record<string, Intake>>;
  readonly outputs: Outputs;
  readonly exactlyOnce: ExactlyOnce;
  /** They fill its repartition topics. */
  readonly #repartitioners: Run[] = [];
  readonly #surroundings: Surroundings;
  readonly #pipeline: Pipeline;
  readonly #recovery: Recovery;
  readonly #wiring = new Wiring();
  readonly #flows: Readonly<Record<string, Flow<unknown>>>;
  readonly #abort = new AbortController();
  readonly #cleanUps: (() => unknown)[] = [];
  readonly #stopping = deferred();
  readonly #failed = deferred();
  #state: "starting" | "running" | "stopping" = "starting";
  #logic: Promise<unknown> | undefined;
  #failure: Error | undefined;

  constructor(streamlet: Streamlet, binding: Binding, surroundings: Surroundings) {
    const fail = (thrown: unknown): void => this.fail(thrown);
    const { time, log, track, commitInterval = 100 } = surroundings;
    const pipeline: Pipeline = new Pipeline(
      time,
      track,
      (gates) => recovery.newGuard(gates),
      ({ origins }) => {
        for (const { source } of origins) (this.intakes[source.inlet] as Intake).stats.late++;
      },
    );
    const recovery = new Recovery(binding.onError, {
      time,
      log,
      fail,
      track: (work) => pipeline.tracked(work),
      inlet: (name) => this.intakes[name] as Intake,
      halted: () => pipeline.halted,
    });
    const gates = mapValues(
      streamlet.inlets,
      (_, name) => new Gate(name, binding.inlets[name]?.repartitions?.topic.partitions ?? 1),
    );
    this.exactlyOnce = new ExactlyOnce(streamlet, binding, {
      pipeline,
      wiring: this.#wiring,
      gates,
      recovery,
      log,
      commitInterval,
      fail,
    });
    setMaxListeners(0, this.#abort.signal);
    this.#surroundings = surroundings;
    this.#pipeline = pipeline;
    this.#recovery = recovery;
    this.#flows = mapValues(
      gates,
      (gate, name) =>
        new Flow(
          pipeline,
          this.#wiring,
          [gate],
          `inlets.${name}`,
          streamlet.inlets[name]?.broadcast ? "keyless" : "records",
        ),
    );
    this.outputs = new Outputs(Object.values(gates), fail);
    this.intakes = mapValues(
      this.#flows,
      ({ push }, name) =>
        new Intake({
          name,
          inlet: streamlet.inlets[name] as Inlet,
          pipeline,
          recovery,
          gate: gates[name] as Gate,
          push,
          engine: this.exactlyOnce.engines.get(name),
          hasState: this.exactlyOnce.engines.has(name) && Object.keys(streamlet.state).length > 0,
          flushOutputs: () => this.outputs.flush(),
          fail,
        }),
    );
    this.ready = new Promise((resolve) => this.#start(streamlet, binding, resolve).catch(fail));
    this.ended = this.#stopping.promise.then(() => this.#shutDown());
  }

  /** Whether it is doing its work: started, not stopping, holding no record, and in touch with its groups. */
  get healthy(): boolean {
    return (
      this.#state === "running" &&
      !this.#recovery.stalled &&
      this.#repartitioners.every(({ healthy }) => healthy) &&
      Object.values(this.intakes).every(({ connected }) => connected)
    );
  }

  get failure(): Error | undefined {
    return this.#failure ?? this.#repartitioners.find(({ failure }) => failure)?.failure;
  }

  /** Finishes the records in hand, commits them and leaves. */
  stop(): Promise<Error | undefined> {
    this.#state = "stopping";
    for (const intake of Object.values(this.intakes)) intake.stop();
    for (const run of this.#repartitioners) void run.stop();
    this.#stopping.resolve();
    return this.ended;
  }

  /** Stops without finishing the records in hand. What was done before is still committed. */
  fail(thrown: unknown): void {
    if (this.#abort.signal.aborted && (thrown as Error | undefined)?.name === "AbortError") return;
    this.#failure ??= thrown instanceof Error ? thrown : new Error(String(thrown));
    this.#pipeline.halted = true;
    this.#failed.resolve();
    void this.stop();
  }

  async #start(streamlet: Streamlet, binding: Binding, onReady: () => void): Promise<void> {
    const { connect, time, log, host, port } = this.#surroundings;
    const { signal } = this.#abort;
    const topics = { connect, warn: (text: string) => log.warn(text), now: () => time.now() };
    const outlets = await Promise.all(
      Object.entries(streamlet.outlets).map(async ([name, outlet]) => {
        const where = bound<OutletBinding>(binding.outlets, name);
        const writer = await (streamlet.exactlyOnce
          ? openTransactionalWriter(outlet, where, topics)
          : openRecordWriter(outlet, where.topic, topics));
        return [name, this.outputs.add(name, writer)] as const;
      }),
    );
    await this.exactlyOnce.openChangelogs(topics);
    if (this.#state !== "starting") return;
    const context: Context = {
      name: binding.streamlet,
      inlets: this.#flows,
      outlets: Object.fromEntries(outlets),
      params: binding.params,
      state: this.exactlyOnce.states,
      volumes: binding.volumes,
      config: binding.config,
      port,
      host,
      log,
      clock: {
        now: () => time.now(),
        sleep: (duration) => time.sleep(millisecondsOf(duration, "sleep"), signal),
      },
      signal,
      onStop: (cleanUp) => void this.#cleanUps.push(cleanUp),
    };
    const logic = (async () => streamlet.logic(context as never))();
    this.#logic = logic.catch((thrown) => this.fail(thrown));
    await this.#wiring.completedBy(logic);
    if (this.#state !== "starting") return;
    for (const [name, inlet] of Object.entries(streamlet.inlets)) {
      if (bound<InletBinding>(binding.inlets, name).repartitions === undefined) continue;
      const run = new Run(...repartitioner(name, inlet, binding), { ...this.#surroundings, port: undefined });
      run.ended.then((failure) => failure && this.fail(failure));
      this.#repartitioners.push(run);
    }
    // Broadcast inlets first, to their ends: they hold what the others' handlers look things up in.
    for (const broadcast of [true, false]) {
      const joining = Object.entries(this.intakes).filter(
        ([name]) => streamlet.inlets[name]?.broadcast === broadcast,
      );
      await Promise.all(
        joining.map(([name, intake]) => intake.join(bound<InletBinding>(binding.inlets, name), topics)),
      );
      if (broadcast) await Promise.all(joining.map(([, intake]) => intake.finish()));
    }
    await Promise.all(this.#repartitioners.map(({ ready }) => ready));
    if (port !== undefined) await untilListening(host, port, signal);
    if (this.#state !== "starting") return;
    this.#state = "running";
    onReady();
  }

  async #shutDown(): Promise<Error | undefined> {
    const { log } = this.#surroundings;
    const intakes = Object.values(this.intakes);
    const step = (name: keyof typeof patience, work: Promise<unknown>): Promise<boolean> =>
      endsWithin(
        patience[name],
        work.catch((thrown) => this.fail(thrown)),
      );

    const drained = Promise.all(intakes.map((intake) => intake.drain()));
    if (!(await step("drain", Promise.race([drained, this.#failed.promise])))) {
      log.warn(`Some records were not done after ${patience.drain / 1000} seconds. They will be read again.`);
    }
    this.#pipeline.halted = true;
    for (const { commits } of intakes) commits.freeze();
    this.#recovery.close();
    this.#abort.abort();
    if (!(await step("cleanUp", this.#cleanUp()))) {
      log.warn("`logic` or its clean-up did not end in time. A loop should end when `signal` aborts.");
    }
    this.outputs.close();
    if (
      !(await step(
        "commit",
        Promise.all([this.outputs.flush(), ...intakes.map(({ commits }) => commits.now())]),
      ))
    ) {
      this.fail(
        failure(
          "stop-unacknowledged",
          "Kafka did not acknowledge the last writes and commits before the stop.",
          {
            hint: "Check the brokers. Input that was not committed will be read again.",
          },
        ),
      );
    }
    await step("leave", Promise.all(intakes.map((intake) => intake.leave())));
    await Promise.all(this.#repartitioners.map(({ ended }) => ended));
    return this.#failure;
  }

  async #cleanUp(): Promise<void> {
    // Logic gets a moment to end first, as it may still be using what the clean-up closes.
    if (this.#logic !== undefined) await endsWithin(patience.cleanUp / 5, this.#logic);
    for (let cleanUp = this.#cleanUps.pop(); cleanUp !== undefined; cleanUp = this.#cleanUps.pop()) {
      try {
        await this.#pipeline.tracked(cleanUp);
      } catch (thrown) {
        this.fail(thrown);
      }
    }
    await this.#logic;
  }
}

function bound<T>(ports: Readonly<Record<string, T>>, name: string): T {
  if (Object.hasOwn(ports, name)) return ports[name] as T;
  throw failure("binding-invalid", `The code has a port \`${name}\` that its configuration does not.`, {
    hint: "The image and the configuration are from different builds. Build and deploy again.",
  });
}
