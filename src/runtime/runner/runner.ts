import { setMaxListeners } from "node:events";
import { untilListening } from "../../common/loopback.ts";
import { deferred, mapValuesAsync } from "../../common/promises.ts";
import { errorOf, failure } from "../../problems/problem.ts";
import type { Binding, TopicBinding } from "../../streamlet/binding.ts";
import type { Context } from "../../streamlet/context.ts";
import type { Streamlet } from "../../streamlet/streamlet.ts";
import type { Turn } from "../../streamlet/turn.ts";
import { millisecondsOf } from "../clock.ts";
import { BroadcastConsumer } from "../delivery/broadcast.ts";
import type { BoundInlet, Consumer } from "../delivery/delivery-mode.ts";
import type { Environment } from "../environment.ts";
import type { InletReader } from "../inlets/inlet-reader.ts";
import type { Leader } from "../lead/leader.ts";
import { openLeader } from "../lead/open-leader.ts";
import { Changelog } from "../state/changelog.ts";
import type { StateHandle } from "../tasks/state-handle.ts";
import { refuseIfReprocessing } from "../topics/reprocessing-topic.ts";
import { beat } from "../upstream/heartbeat.ts";
import { type Assembly, assemble } from "./assemble.ts";
import { repartitioner } from "./repartitioner.ts";
import { type Logic, shutDown } from "./shut-down.ts";

/** One streamlet, from its start to its stop or its first failure. */
export class StreamletRunner {
  /** Resolves once its inlets have their partitions and its server listens; never, if it ends before. */
  readonly ready: Promise<void>;
  /** Resolves when it has ended: with the failure that ended it, if one did. */
  readonly ended: Promise<Error | undefined>;
  readonly readers: Assembly["readers"];
  readonly outlets: Assembly["outlets"];
  readonly states: Readonly<Record<string, StateHandle>>;
  /** Its windows, joins and timers in event time. Empty until the logic has set up its streams. */
  readonly timekeepers: Assembly["timekeepers"];
  /** Empty until the logic has set up its streams. */
  readonly consumers: Consumer[] = [];
  readonly #streamlet: Streamlet;
  readonly #environment: Environment;
  readonly #assembly: Assembly;
  readonly #logic: Logic = { abort: new AbortController(), cleanUps: [], crashed: false };
  /** They fill its repartition topics. */
  readonly #repartitioners: StreamletRunner[] = [];
  readonly #onCaughtUp: (() => unknown)[] = [];
  readonly #stopping = deferred();
  readonly #failed = deferred();
  #phase: "starting" | "running" | "stopping" = "starting";
  #failure: Error | undefined;
  #leads = false;
  #leader: Leader | undefined;

  constructor(streamlet: Streamlet, binding: Binding, environment: Environment) {
    const fail = (thrown: unknown): void => this.fail(thrown);
    this.#streamlet = streamlet;
    this.#environment = environment;
    this.#assembly = assemble(streamlet, binding, environment, fail);
    this.readers = this.#assembly.readers;
    this.outlets = this.#assembly.outlets;
    this.timekeepers = this.#assembly.timekeepers;
    this.states = Object.fromEntries(this.#assembly.states.map((state) => [state.name, state]));
    setMaxListeners(0, this.#logic.abort.signal);
    this.ready = new Promise((resolve) => this.#start(resolve).catch(fail));
    this.ended = this.#stopping.promise.then(async () => {
      await shutDown(this.#assembly, this.consumers, this.#logic, this.#failed.promise);
      await Promise.all(this.#repartitioners.map(({ ended }) => ended));
      return this.#failure;
    });
  }

  /** Whether it is doing its work: started, not stopping, holding no record, and in touch with its groups. */
  get healthy(): boolean {
    return (
      this.#phase === "running" &&
      !this.#assembly.errors.stalled &&
      this.#repartitioners.every(({ healthy }) => healthy) &&
      this.consumers.every(({ connected }) => connected)
    );
  }

  get failure(): Error | undefined {
    return this.#failure ?? this.#repartitioners.find(({ failure }) => failure)?.failure;
  }

  /** Finishes the records in flight, commits them and leaves. */
  stop(): Promise<Error | undefined> {
    this.#phase = "stopping";
    for (const reader of Object.values(this.readers)) reader.stop();
    for (const consumer of this.consumers) consumer.stop?.();
    for (const runner of this.#repartitioners) void runner.stop();
    this.#stopping.resolve();
    return this.ended;
  }

  /** Stops without finishing the records in flight. What was done before is still committed. */
  fail(thrown: unknown): void {
    if (this.#logic.abort.signal.aborted && (thrown as Error | undefined)?.name === "AbortError") return;
    this.#failure ??= errorOf(thrown);
    this.#assembly.pipeline.halted = true;
    this.#failed.resolve();
    void this.stop();
  }

  /** For an exception that nothing caught, such as that of a `send` that was not awaited: nothing more is committed. */
  crash(thrown: unknown): void {
    this.fail(thrown);
    this.#logic.crashed = this.#failure !== undefined;
  }

  async #start(onReady: () => void): Promise<void> {
    const { host, port } = this.#environment;
    await refuseIfReprocessing(this.#assembly.binding, this.#environment.connect);
    const outlets = await this.#openOutlets();
    await this.#openChangelogs();
    if (this.#phase !== "starting") return;
    const logic = (async () => this.#streamlet.logic(this.#context(outlets) as never))();
    this.#logic.ended = logic.catch((thrown) => this.fail(thrown));
    await this.#assembly.topology.completedBy(logic);
    if (this.#phase !== "starting") return;
    await this.#openInlets();
    if (port !== undefined) await untilListening(host, port, this.#logic.abort.signal);
    if (this.#phase !== "starting") return;
    this.#phase = "running";
    onReady();
    if (Object.values(this.#streamlet.inlets).every(({ broadcast }) => broadcast)) await this.#beat();
  }

  /** A replica that only stands by says nothing, or it would hide that the leader is down. */
  async #beat(): Promise<void> {
    const { binding, topics, pipeline, following } = this.#assembly;
    const interval = following.heartbeatInterval;
    if (interval === 0) return;
    const flushed = async (): Promise<boolean> => {
      await this.outlets.flush();
      return !this.#leads || ((await this.#leader?.flushed()) ?? false);
    };
    await beat(binding, { ...topics, time: pipeline.time, interval, flushed }, this.#logic.abort.signal);
  }

  #openOutlets(): Promise<Context["outlets"]> {
    const parts = this.#assembly;
    return mapValuesAsync(this.#streamlet.outlets, async (port, name) => {
      const binding = bound(parts.binding.outlets, name);
      return this.outlets.add(name, await parts.mode.openWriter({ name, port, binding }, parts));
    });
  }

  async #openChangelogs(): Promise<void> {
    const { binding, topics } = this.#assembly;
    for (const [name, { schema }] of Object.entries(this.#streamlet.state)) {
      const topic = binding.changelogs?.[name] as TopicBinding;
      (this.states[name] as StateHandle).changelog = await Changelog.open(schema, topic, topics);
    }
  }

  async #openInlets(): Promise<void> {
    const parts = this.#assembly;
    const inlets = Object.entries(this.readers).map(([name, reader]) => ({
      reader,
      binding: bound(parts.binding.inlets, name),
    }));
    for (const { reader, binding } of inlets) if (binding.repartitions) this.#startRepartitioner(reader);
    const isBroadcast = ({ reader }: BoundInlet): boolean => reader.inlet.broadcast;
    const broadcasts = inlets.filter(isBroadcast).map((inlet) => new BroadcastConsumer(inlet, parts));
    const grouped = inlets.filter((inlet) => !isBroadcast(inlet));
    const others = parts.mode.consumersOf(grouped, parts);
    this.consumers.push(...broadcasts, ...others);

    // Broadcast inlets first, to their ends: they hold what the others' handlers look things up in.
    await Promise.all(broadcasts.map((consumer) => consumer.start()));
    await Promise.all(inlets.filter(isBroadcast).map(({ reader }) => reader.finish()));
    for (const prepare of this.#onCaughtUp) if (this.#phase === "starting") await prepare();
    await Promise.all(others.map((consumer) => consumer.start()));
    await Promise.all(this.#repartitioners.map(({ ready }) => ready));
  }

  #startRepartitioner({ node, inlet }: InletReader): void {
    const environment = { ...this.#environment, port: undefined };
    const runner = new StreamletRunner(
      ...repartitioner(node.name, inlet, this.#assembly.binding),
      environment,
    );
    runner.ended.then((failure) => failure && this.fail(failure));
    this.#repartitioners.push(runner);
  }

  #context(outlets: Context["outlets"]): Context {
    const { streamlet: name, params, volumes, config } = this.#assembly.binding;
    const { time, logger, host, port } = this.#environment;
    const { signal } = this.#logic.abort;
    return {
      name,
      inlets: this.#assembly.streams,
      outlets,
      params,
      state: this.states,
      volumes,
      config,
      port,
      host,
      log: logger,
      clock: {
        now: () => time.now(),
        sleep: (duration) => time.sleep(millisecondsOf(duration, "sleep"), signal),
      },
      signal,
      onCaughtUp: (prepare) => void this.#onCaughtUp.push(prepare),
      onStop: (cleanUp) => void this.#logic.cleanUps.push(cleanUp),
      lead: (work) => this.#lead(work),
    };
  }

  #lead(work: (turn: Turn) => unknown): void {
    if (this.#leads) throw new TypeError("A streamlet can call `lead` only once.");
    if (Object.keys(this.readers).length > 0)
      throw new TypeError("Only a source, which has no inlet, can `lead`.");
    this.#leads = true;
    const { pipeline } = this.#assembly;
    const leader = pipeline
      .tracked(() => openLeader(work, this.#streamlet, this.#assembly, this.#logic.abort.signal))
      .then((opened) => {
        this.#leader = opened;
      }, pipeline.fail);
    this.#logic.cleanUps.push(() => leader.then(() => this.#leader?.leave()));
  }
}

function bound<T>(ports: Readonly<Record<string, T>>, name: string): T {
  if (Object.hasOwn(ports, name)) return ports[name] as T;
  throw failure("binding-invalid", `The code has a port \`${name}\` that its configuration does not.`, {
    hint: "The image and the configuration are from different builds. Build and deploy again.",
  });
}
